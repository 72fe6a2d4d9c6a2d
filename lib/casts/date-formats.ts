import { DefinitionError } from '../errors.js';
import { kindOf, quoted } from '../support/wording.js';

/** The tokens of another library, and what luxon calls each. */
interface Style {
  /** Tells it from luxon's by something that no working format has. It is given the text outside quotes. */
  isUsedIn(bare: string): boolean;
  /** Finds what may be a token, or else text that luxon would take for one. */
  readonly parts: RegExp;
  readonly tokens: ReadonlyMap<string, string>;
}

function pairs(list: string): Map<string, string> {
  return new Map(list.split(', ').map((pair) => pair.split('=') as [string, string]));
}

const STRFTIME: Style = {
  // In 'yyyy%MM' the sign only separates.
  isUsedIn: (bare) => /^[^A-Za-z]*%-?[A-Za-z](?![A-SU-Ya-z])|%Y/.test(bare),
  parts: /%[-:]?[A-Za-z%]|[A-Za-z]+/g,
  tokens: pairs(
    '%Y=yyyy, %y=yy, %m=MM, %-m=M, %b=MMM, %B=MMMM, %d=dd, %-d=d, %e=d, %j=ooo, %a=EEE, %A=EEEE, %H=HH, %-H=H, ' +
      '%I=hh, %-I=h, %M=mm, %i=mm, %S=ss, %f=SSS, %L=SSS, %p=a, %z=ZZZ, %:z=ZZ, %Z=z, %F=yyyy-MM-dd, %D=MM/dd/yy, ' +
      '%T=HH:mm:ss, %R=HH:mm, %%=%',
  ),
};

const PHP: Style = {
  isUsedIn: (bare) => !/([A-Za-z])\1/.test(bare) && (lacksYear(bare) || hasMinutesInDay(bare) || /[GHgh]:i/.test(bare)),
  parts: /\\?[A-Za-z]/g,
  tokens: pairs(
    'Y=yyyy, y=yy, m=MM, n=M, M=MMM, F=MMMM, d=dd, j=d, D=EEE, l=EEEE, H=HH, G=H, h=hh, g=h, i=mm, s=ss, v=SSS, ' +
      'u=SSS, A=a, a=a, O=ZZZ, P=ZZ',
  ),
};

const GO: Style = {
  isUsedIn: (bare) => bare.includes('2006') || bare.includes('15:04'),
  parts: /2006|Z07:00|-07:00|-0700|January|Jan|Monday|Mon|PM|15|000|0[1-6]|[A-Za-z]+/g,
  tokens: pairs(
    '2006=yyyy, 06=yy, 01=MM, Jan=MMM, January=MMMM, 02=dd, Mon=EEE, Monday=EEEE, 15=HH, 03=hh, 04=mm, 05=ss, 000=SSS, ' +
      'PM=a, Z07:00=ZZ, -07:00=ZZ, -0700=ZZZ',
  ),
};

/** Moment, Day.js, Java, .NET, spreadsheets and SQL's `to_char`, which are luxon's but for a few tokens. */
const NEARLY_LUXON: Style = {
  isUsedIn: (bare) =>
    lacksYear(bare) ||
    hasMinutesInDay(bare) ||
    /M[-/., ]+DD?(?!D)|(?<!D)DD?o?[-/., ]+M|MDD(?!D)|ddd|dT[Hh]|HH(?:12|24):|:MI|mm:SS(?!S)|ss\.fff/.test(bare) ||
    /uuuu|MON|XXX|SSSS/.test(bare) ||
    /h:mm(?::ss)? ?(?:A|tt)\b/.test(bare),
  parts:
    /'[^']*'|\[[^\]]*\]|HH(?:12|24)|MI|MON|Do|(?<![Hh]:?)(?:(?<=[dDyY][-/.]?)m+|m+(?=[-/.]?[dDyY]))|([A-Za-z])\1*/g,
  tokens: pairs(
    'uuuu=yyyy, MON=MMM, XXX=ZZ, SSSSSS=SSS, SSSSSSSSS=SSS, ' +
      "YYYY=yyyy, YY=yy, Y=y, DD=dd, D=d, Do=d, dddd=EEEE, ddd=EEE, HH24=HH, HH12=hh, MI=mm, SS=ss, fff=SSS, A=a, tt=a, T='T'",
  ),
};

/** Luxon has no token `Y`. */
function lacksYear(bare: string): boolean {
  return bare.includes('Y') && !/y|kk|ii/.test(bare);
}

/** Minutes stand where the month was meant. */
function hasMinutesInDay(bare: string): boolean {
  return !/[ML]/.test(bare) && /[dy][-/.]m+[-/.][dy]|[dy]mm[dy]|^m+[-/.][dy]|y[-/.]m+$/.test(bare);
}

/** Luxon copies what it does not know and takes the rest for its own tokens, so another style would garble in silence. */
export function checkDateFormat(format: unknown): void {
  if (typeof format !== 'string' || format === '') {
    const given = format === '' ? 'empty text' : kindOf(format);
    throw new DefinitionError(`The option format must be luxon's tokens, such as "dd/MM/yyyy", not ${given}.`);
  }
  const bare = format.replace(/'[^']*'?/g, "'");
  const style = [STRFTIME, GO, PHP, NEARLY_LUXON].find(({ isUsedIn }) => isUsedIn(bare));
  if (!style) return;
  throw new DefinitionError(
    `The format ${quoted(format)} is not in luxon's tokens. Write ${quoted(translated(format, style))}.`,
  );
}

function translated(format: string, style: Style): string {
  return format.replace(style.parts, (part, ...rest: unknown[]) => {
    const token = style.tokens.get(part);
    if (token !== undefined) return token;
    if (style !== NEARLY_LUXON || part.startsWith('[')) return `'${part.replace(/[\\[\]]/g, '')}'`;
    const isMonth = part.startsWith('m') && rest[0] === undefined;
    return isMonth ? part.toUpperCase() : part;
  });
}
