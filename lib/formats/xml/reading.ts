import { Buffer } from 'node:buffer';
import { setOwn } from '../../support/objects.js';
import { quoted } from '../../support/wording.js';
import { utf8Text } from '../core/bytes.js';
import type { Chunk, FileRecord, ReadJob } from '../core/coder.js';
import { Malformed, listNotOne, missingLibrary } from '../core/faults.js';
import { DEEPEST, LARGEST_RECORD, tooDeep, tooLarge } from '../core/limits.js';
import type { Columns } from '../records/columns.js';
import { textOf } from '../text/encoding.js';

/** Stands for child elements where a column's text should be, so that the record's check refuses or skips them. */
class Elements {}

interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly line: number;
  readonly children: Element[];
  text: string;
}

/** Gives each child of the root once it is closed, or the root itself if the file holds one record. */
export async function* readXml(input: AsyncIterable<Chunk>, job: ReadJob): AsyncGenerator<FileRecord[]> {
  const { SaxesParser } = await import('saxes').catch(missingLibrary('saxes'));
  const parser = new SaxesParser();
  const recordDepth = job.one ? 0 : 1;
  const open: Element[] = [];
  const records: FileRecord[] = [];
  let recordStart = 0;

  parser.on('error', (cause) => {
    const message = cause.message.replace(/^\d+:\d+: /, '');
    throw new Malformed(message, { line: parser.line, cause }, message.replace(/:.*/s, '.'));
  });
  parser.on('doctype', () => {
    throw new Malformed('it has a DOCTYPE, and no DTD or entity is ever loaded. Remove it.', { line: parser.line });
  });
  parser.on('opentag', ({ name, attributes }) => {
    const element = { name, attributes, line: parser.line, children: [], text: '' };
    if (open.length > recordDepth) open[open.length - 1].children.push(element);
    if (open.push(element) > DEEPEST) throw tooDeep({ line: parser.line });
  });
  const addText = (text: string): void => {
    if (open.length > recordDepth) open[open.length - 1].text += text;
    else if (text.trim() !== '') throw new Malformed('text stands between the records.', { line: parser.line });
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    const element = open.pop() as Element;
    if (open.length !== recordDepth) return;
    if (job.one && element.name === job.columns.definition.source.table && isList(element, job.columns))
      throw listNotOne({ line: element.line });
    records.push({ data: recordOf(element, job.columns), line: element.line });
    recordStart = parser.position;
  });

  let size = 0;
  for await (const text of textOf(input, job.options.encoding)) {
    parser.write(text);
    if ((size += text.length) - recordStart > LARGEST_RECORD) throw tooLarge({ line: open[recordDepth]?.line });
    yield records.splice(0);
  }
  parser.close();
  yield records;
}

function recordOf(element: Element, columns: Columns): Record<string, unknown> {
  if (element.text.trim() !== '') {
    throw new Malformed(
      `<${element.name}> holds text where the columns of a record should be. If the file is one record, use readOne or loadOne.`,
      { line: element.line },
    );
  }
  const record: Record<string, unknown> = {};
  const add = (name: string, value: unknown, line: number): void => {
    const key = columns.relations.has(name) ? name : (columns.matching(name)?.key ?? name);
    if (Object.hasOwn(record, key)) throw new Malformed(`<${element.name}> has ${quoted(name)} twice.`, { line });
    setOwn(record, key, value);
  };
  for (const [name, value] of Object.entries(element.attributes)) {
    if (!/^(?:xmlns$|xmlns:|xsi:|xml:)/.test(name)) add(localName(name), value, element.line);
  }
  const related: Element[] = [];
  for (const child of element.children) {
    if (columns.relations.has(keyOf(child))) related.push(child);
    else add(keyOf(child), valueOf(child), child.line);
  }
  for (const child of related) add(keyOf(child), relatedOf(child, columns, record), child.line);
  return record;
}

function relatedOf(element: Element, columns: Columns, parent: Record<string, unknown>): unknown {
  if (isNil(element)) return null;
  const { relation } = columns.relations.get(keyOf(element))!;
  const target = columns.targetOf(relation, parent);
  if (!relation.many) return recordOf(element, target);
  return element.text.trim() === '' ? element.children.map((child) => recordOf(child, target)) : element.text;
}

function valueOf(element: Element): unknown {
  if (isNil(element)) return null;
  const { children, attributes, text, line } = element;
  if (children.length > 0) return new Elements();
  if (attributes.encoding !== 'base64') return text;
  try {
    return utf8Text(Buffer.from(text, 'base64'));
  } catch (error) {
    throw Malformed.from(error, { line });
  }
}

function isList({ children }: Element, columns: Columns): boolean {
  return children.every((child) => child.children.length > 0 && !columns.relations.has(keyOf(child)));
}

function isNil({ attributes }: Element): boolean {
  return Object.entries(attributes).some(([name, value]) => localName(name) === 'nil' && /^(?:true|1)$/.test(value));
}

function keyOf({ name, attributes }: Element): string {
  return name === 'field' ? (attributes.name ?? name) : localName(name);
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
