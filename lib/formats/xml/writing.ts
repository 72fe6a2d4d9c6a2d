import { Buffer } from 'node:buffer';
import type { Definition } from '../../model/contracts.js';
import { camelCase } from '../../support/naming.js';
import type { WriteJob } from '../core/coder.js';
import { withinLimit } from '../core/limits.js';
import { COLUMNS } from '../records/writing.js';
import type { OutRecord } from '../records/writing.js';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const NAMESPACE = ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';
const NAME = /^[A-Za-z_À-ÖØ-öø-˿Ͱ-ͽ\u037F-\u1FFF\u3001-\uD7FF][\w.À-ÖØ-öø-˿Ͱ-ͽ\u037F-\u1FFF\u3001-\uD7FF-]*$/;
/** What XML 1.0 has no way to write, not even as a reference. */
const FORBIDDEN = /[^\t\n\r\x20-\uFFFD]/;
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export async function* writeXml({ encoded, one, definition }: WriteJob): AsyncGenerator<string> {
  const table = definition?.source.table;
  const root = table !== undefined && NAME.test(table) ? table : 'records';
  yield one ? DECLARATION : `${DECLARATION}<${root}${NAMESPACE}>\n`;
  const elements = encoded((record) => {
    const name = nameOf(record[COLUMNS].definition);
    return withinLimit(
      one ? `<${name}${NAMESPACE}>\n${children(record, '  ')}</${name}>\n` : element(name, record, '  '),
    );
  });
  for await (const batch of elements) yield batch.join('');
  if (!one) yield `</${root}>\n`;
}

function nameOf({ name }: Definition): string {
  return NAME.test(name) ? camelCase(name) : 'record';
}

function children(record: OutRecord, indent: string): string {
  return Object.keys(record)
    .map((key) => element(key, record[key], indent))
    .join('');
}

function element(key: string, value: unknown, indent: string): string {
  const name = NAME.test(key) ? key : 'field';
  const start = `${indent}<${name}${name === key ? '' : ` name="${escaped(key, /[&<>"\t\n\r]/g)}"`}`;
  if (value === null) return `${start} xsi:nil="true"/>\n`;
  if (typeof value !== 'object') {
    const text = String(value);
    if (FORBIDDEN.test(text)) return `${start} encoding="base64">${Buffer.from(text).toString('base64')}</${name}>\n`;
    return `${start}>${escaped(text, /[&<>\r]/g)}</${name}>\n`;
  }
  const deeper = `${indent}  `;
  const content = Array.isArray(value)
    ? value.map((item: OutRecord) => element(nameOf(item[COLUMNS].definition), item, deeper)).join('')
    : children(value as OutRecord, deeper);
  return content === '' ? `${start}/>\n` : `${start}>\n${content}${indent}</${name}>\n`;
}

function escaped(text: string, characters: RegExp): string {
  return text.replace(characters, (character) => ESCAPES[character] ?? `&#${character.charCodeAt(0)};`);
}
