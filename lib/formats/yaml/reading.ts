import type Yaml from 'yaml';
import { isPlainObject, setOwn } from '../../support/objects.js';
import { quoted } from '../../support/wording.js';
import { Malformed } from '../core/faults.js';
import { DEEPEST, LARGEST_RECORD, tooDeep } from '../core/limits.js';
import { Numeral, Unquoted } from '../records/natives.js';

/** Aliases may stand for this many values in all. Text counts for more by its length. */
const MOST_ALIASED = 1_000_000;
const CHARACTERS_IN_VALUE = LARGEST_RECORD / MOST_ALIASED;
const DECIMAL = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?$/;

/** The documents of a file that are not empty, and the line on which each mapping starts. */
export function readYaml(
  library: typeof Yaml,
  given: string,
): { documents: unknown[]; lines: WeakMap<object, number> } {
  const text = given.replace(/\r(?!\n)/g, '\n');
  const counter = new library.LineCounter();
  const walk = new Walk(library, (offset) => counter.linePos(offset).line);
  const composer = new library.Composer({ intAsBigInt: true, uniqueKeys: false });
  const documents: unknown[] = [];
  for (const { errors, warnings, contents } of composer.compose(tokensOf(library, text, counter))) {
    const fault = errors[0] ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
    if (fault) throw Malformed.from(fault, { line: walk.lineAt(fault.pos[0]) });
    const document = walk.value(contents);
    if (document !== null) documents.push(document);
  }
  if (documents.length === 0) throw new Malformed('it is empty. Write [] for no records.', { line: 1 });
  return { documents, lines: walk.lines };
}

/** Checks the depth while parsing, before anything recurses. */
function* tokensOf({ Lexer, Parser }: typeof Yaml, text: string, counter: Yaml.LineCounter): Generator<Yaml.CST.Token> {
  const parser = new Parser(counter.addNewLine);
  counter.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > DEEPEST + 2) throw tooDeep({ line: counter.lineStarts.length });
  }
  yield* parser.end();
}

/** Makes data of nodes. The library's own way rounds numbers, and forgets how `007` was written. */
class Walk {
  readonly lines = new WeakMap<object, number>();
  readonly #anchors = new Map<string, { value: unknown; size: number }>();
  /** How many values there would be so far if each alias were written out, and how many of them are from aliases. */
  #size = 0;
  #aliased = 0;

  constructor(
    readonly library: typeof Yaml,
    readonly lineAt: (offset: number) => number,
  ) {}

  value(node: Yaml.ParsedNode | null): unknown {
    if (node === null) return null;
    const { isAlias, isMap, isSeq } = this.library;
    if (isAlias(node)) return this.#alias(node);
    const before = this.#size++;
    if (node.anchor) this.#anchors.delete(node.anchor);
    const value = isMap(node)
      ? this.#mapping(node)
      : isSeq(node)
        ? node.items.map((item) => this.value(item))
        : this.#scalar(node);
    if (node.anchor) this.#anchors.set(node.anchor, { value, size: this.#size - before });
    return value;
  }

  #alias(node: Yaml.Alias.Parsed): unknown {
    const anchor = this.#anchors.get(node.source);
    const fault = 'has no anchor that ends before it.';
    if (!anchor) throw this.#fault(node, `the alias ${quoted(node.source)} ${fault}`, `an alias ${fault}`);
    this.#size += anchor.size;
    if ((this.#aliased += anchor.size) <= MOST_ALIASED) return anchor.value;
    throw this.#fault(node, 'its aliases stand for more than a million values, which is the limit.');
  }

  #mapping(node: Yaml.YAMLMap.Parsed): object {
    const mapping = {};
    const merged: unknown[] = [];
    this.lines.set(mapping, this.lineAt(node.range[0]));
    for (const { key: keyNode, value } of node.items) {
      const given = this.value(keyNode);
      const key = given instanceof Unquoted ? given.text : given;
      if (this.library.isScalar(keyNode) && keyNode.type === 'PLAIN' && keyNode.source === '<<') {
        merged.push(this.value(value));
      } else if (typeof key !== 'string') throw this.#fault(keyNode ?? node, 'a key must be text.');
      else if (Object.hasOwn(mapping, key)) throw this.#fault(keyNode, `the key ${quoted(key)} is there twice.`);
      else setOwn(mapping, key, this.value(value));
    }
    for (const source of merged.flat()) {
      if (!isPlainObject(source)) throw this.#fault(node, '<< must be followed by mappings.');
      for (const key of Object.keys(source)) if (!Object.hasOwn(mapping, key)) setOwn(mapping, key, source[key]);
    }
    return mapping;
  }

  #scalar({ value, source = '' }: Yaml.Scalar): unknown {
    this.#size += source.length / CHARACTERS_IN_VALUE;
    if (value instanceof Date) return source;
    if (typeof value === 'number' && DECIMAL.test(source)) return new Unquoted(source, Numeral.of(source));
    return ['number', 'bigint', 'boolean'].includes(typeof value) ? new Unquoted(source, value) : value;
  }

  #fault({ range }: Yaml.ParsedNode, message: string, discreet?: string): Malformed {
    return new Malformed(message, { line: this.lineAt(range[0]) }, discreet);
  }
}
