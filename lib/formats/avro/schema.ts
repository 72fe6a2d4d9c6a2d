import { Buffer } from 'node:buffer';
import { quoted } from '../../support/wording.js';
import type { Column } from '../records/columns.js';
import { unforeseen } from '../records/outline.js';
import type { Outline } from '../records/outline.js';
import { fieldValue, typeOf } from '../records/typed.js';
import { COLUMNS } from '../records/writing.js';
import type { OutRecord } from '../records/writing.js';
import { unitOf } from '../text/words.js';

/** An Avro schema. `key`, `omitNull` and `unit` are Relata's own attributes, which other readers ignore. */
export type Schema = string | readonly Schema[] | Described;

export interface Described {
  readonly type: Schema;
  readonly name?: string;
  readonly namespace?: string;
  readonly logicalType?: string;
  readonly precision?: number;
  readonly scale?: number;
  readonly size?: number;
  readonly symbols?: readonly string[];
  readonly items?: Schema;
  readonly values?: Schema;
  readonly fields?: readonly Described[];
  readonly default?: null;
  /** Of a field: its key, where that is no Avro name. */
  readonly key?: string;
  /** Of a field: null stands for its absence. */
  readonly omitNull?: boolean;
  /** Of a long: what the duration counts. */
  readonly unit?: string;
  /** How Arrow and Spark mark a duration. */
  readonly arrowDurationUnit?: string;
  readonly 'spark.sql.catalyst.type'?: string;
}

/** The enum that stands for a relation to one model that was not loaded, since null stands for no model. */
export const NOT_LOADED = 'relata.NotLoaded';

const NAME = /^[A-Za-z_]\w*$/;
const RESERVED = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string', 'array', 'map', '__proto__'];

interface Field {
  readonly schema: Described;
  /** The field's value as avsc takes it, with the branch of each union named. */
  valueOf(record: OutRecord): unknown;
}

/** Makes the schema of one file, and fits records to it. */
export class AvroSchema {
  readonly root: Schema;
  readonly #typeNames = new Set<string>();
  readonly #records = new Map<Outline, { name: string; keys: Set<string>; fields: Field[] }>();

  constructor(readonly outline: Outline) {
    this.root = this.#record(outline);
  }

  valueOf(record: OutRecord, outline = this.outline): object {
    const { keys, fields } = this.#records.get(outline)!;
    outline.check(record, keys);
    const value: Record<string, unknown> = {};
    for (const field of fields) value[field.schema.name!] = field.valueOf(record);
    return value;
  }

  /** A record is described where it first appears, and named after that. */
  #record(outline: Outline): Schema {
    const known = this.#records.get(outline);
    if (known) return known.name;
    const name = freeName(outline.columns.definition.name, this.#typeNames);
    const [keys, names, fields] = [new Set<string>(), new Set<string>(), [] as Field[]];
    this.#records.set(outline, { name, keys, fields });
    const add = (key: string, { schema, valueOf }: Field): void => {
      const fieldName = freeName(key, names, ['__proto__']);
      const isOptional = Array.isArray(schema.type);
      keys.add(key);
      fields.push({
        schema: { name: fieldName, ...schema, ...(isOptional && { default: null }), ...(fieldName !== key && { key }) },
        valueOf,
      });
    };
    for (const field of outline.fields) add(field.column.key, this.#column(field, name));
    for (const key of outline.pivots) {
      const valueOf = (record: OutRecord): unknown => (record[key] == null ? null : { string: record[key] });
      add(key, { schema: { type: ['null', 'string'], omitNull: true }, valueOf });
    }
    for (const relation of outline.relations) add(relation.nested.key, this.#relation(relation));
    return { type: 'record', name, fields: fields.map(({ schema }) => schema) };
  }

  #column(field: Outline['fields'][number], owner: string): Field {
    const type = this.#typeOf(field.column, owner);
    const branch = typeof type === 'string' ? type : (type.name ?? (type.type as string));
    const isDecimal = typeOf(field.column) === 'decimal';
    return {
      schema: { type: field.isOptional ? ['null', type] : type },
      valueOf(record) {
        const given = fieldValue(record, field);
        if (given === null) return null;
        const value = isDecimal ? twosComplement(given as bigint) : given;
        return field.isOptional ? { [branch]: value } : value;
      },
    };
  }

  #typeOf(column: Column, owner: string): string | Described {
    const { kind, cast, key } = column;
    if (kind === 'duration') return { type: 'long', unit: unitOf(column) };
    if (cast.type.kind === 'decimal') {
      return { type: 'bytes', logicalType: 'decimal', precision: cast.type.precision, scale: cast.type.scale };
    }
    const symbols = kind === 'enum' ? (cast.jsonSchema('output').enum as string[]) : undefined;
    if (symbols?.every((symbol) => NAME.test(symbol) && symbol !== '__proto__')) {
      return { type: 'enum', name: freeName(`${owner}_${key}`, this.#typeNames), symbols };
    }
    return SCALARS[typeOf(column)] ?? 'string';
  }

  #relation({ nested: { key, relation }, targets, isAlwaysLoaded }: Outline['relations'][number]): Field {
    const types = targets.map((target) => this.#record(target));
    const branchOf = (record: OutRecord, isNamed: boolean): object => {
      const target = targets.find(({ columns }) => columns === record[COLUMNS]) ?? targets[0];
      const value = this.valueOf(record, target);
      return isNamed ? { [this.#records.get(target)!.name]: value } : value;
    };
    if (relation.many) {
      const isUnion = types.length > 1;
      return {
        schema: { type: ['null', { type: 'array', items: isUnion ? types : types[0] }], omitNull: true },
        valueOf: (record) =>
          record[key] == null ? null : { array: (record[key] as OutRecord[]).map((item) => branchOf(item, isUnion)) },
      };
    }
    return {
      schema: { type: ['null', ...types, ...(isAlwaysLoaded ? [] : [this.#notLoaded()])] },
      valueOf(record) {
        if (record[key] !== undefined) return record[key] && branchOf(record[key] as OutRecord, true);
        if (isAlwaysLoaded) throw unforeseen(`lacks ${quoted(key)}, which the first records all have loaded`);
        return { [NOT_LOADED]: 'NOT_LOADED' };
      },
    };
  }

  #notLoaded(): Schema {
    if (this.#typeNames.has(NOT_LOADED)) return NOT_LOADED;
    this.#typeNames.add(NOT_LOADED);
    return { type: 'enum', name: NOT_LOADED, symbols: ['NOT_LOADED'] };
  }
}

const SCALARS: Partial<Record<ReturnType<typeof typeOf>, string | Described>> = {
  integer: 'long',
  float: 'double',
  boolean: 'boolean',
  binary: 'bytes',
  uuid: { type: 'string', logicalType: 'uuid' },
  dateTime: { type: 'long', logicalType: 'timestamp-millis' },
  date: { type: 'int', logicalType: 'date' },
  time: { type: 'long', logicalType: 'time-micros' },
};

/** An Avro name near to `wanted`, which it adds to those that are taken. */
function freeName(wanted: string, taken: Set<string>, reserved = RESERVED): string {
  let name = wanted.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_');
  while (taken.has(name) || reserved.includes(name)) name += '_';
  taken.add(name);
  return name;
}

function twosComplement(value: bigint): Buffer {
  const size = Math.floor((value < 0n ? ~value : value).toString(2).length / 8) + 1;
  return Buffer.from(
    BigInt.asUintN(size * 8, value)
      .toString(16)
      .padStart(size * 2, '0'),
    'hex',
  );
}
