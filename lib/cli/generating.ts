import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { shownPath } from '../migrations/user-files.js';
import { snakeCase } from '../support/naming.js';
import { quoted } from '../support/wording.js';
import { CommandError, EXIT, confirm, print } from './terminal.js';

const MOST_FILES_NAMED = 3;

/** The flags of a command that writes files. */
export interface GeneratingFlags {
  force?: boolean;
  pretend?: boolean;
}

/** Writes files and prints their paths, or with --pretend, prints their text. */
export async function generate(files: ReadonlyMap<string, string>, { force, pretend }: GeneratingFlags): Promise<void> {
  if (pretend) {
    for (const [path, text] of files) print(`// ${shownPath(path)}\n${text}`);
    return;
  }
  await confirmOverwrite([...files.keys()], force);
  for (const [path, text] of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    print(shownPath(path));
  }
}

export async function confirmOverwrite(paths: readonly string[], force: boolean | undefined): Promise<void> {
  const taken = paths.filter((path) => existsSync(path)).map(shownPath);
  const more = taken.length > MOST_FILES_NAMED ? ` and ${taken.length - MOST_FILES_NAMED} more` : '';
  if (taken.length > 0) await confirm(`overwrite ${taken.slice(0, MOST_FILES_NAMED).join(', ')}${more}`, force);
}

/** The words of a name, however it is spelt, in lower case. Only letters and digits are kept. */
export function wordsOf(name: string): string[] {
  return snakeCase(name.normalize('NFC')).match(/[\p{L}\p{Nd}][\p{L}\p{Nd}\p{Mn}\p{Mc}]*/gu) ?? [];
}

/** The words of a name from the command line, which goes into a file's name and its code. */
export function typedWords(name: string): string[] {
  const words = wordsOf(name);
  if (words.length > 0 && /^[\p{L}\p{M}\p{Nd} _-]{1,150}$/u.test(name)) return words;
  throw new CommandError(`${quoted(name)} cannot be a name. Use up to 150 letters, digits, "_" and "-".`, {
    exitCode: EXIT.usage,
  });
}

/** A string literal that holds exactly `text`. */
export function literal(text: string): string {
  const json = JSON.stringify(text);
  const code = text.includes("'") ? json : `'${json.slice(1, -1).replaceAll('\\"', '"')}'`;
  const escape = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return code.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escape);
}
