import { Buffer } from 'node:buffer';
import type * as Parquet from 'hyparquet';
import { setOwn } from '../../support/objects.js';
import { utf8Text } from '../core/bytes.js';
import type { Chunk, FileRecord, ReadJob } from '../core/coder.js';
import { unpackerOf } from '../core/compression.js';
import { Malformed, missingLibrary } from '../core/faults.js';
import { namedColumns } from '../records/headers.js';
import { Counted, Moment } from '../records/natives.js';
import { durationIn, sparkUnit } from '../records/units.js';
import { arrowUnits } from './arrow.js';
import { checkPages } from './pages.js';
import { UNITS_KEY, exactReaderOf } from './schema.js';
import { Source } from './source.js';

const RECORDS_AT_ONCE = 1000;
/** What pandas adds for an index that has no name. */
const PANDAS_INDEX = /^__index_level_\d+__$/;

/** The library's own round instants, and drop U+FEFF from the start of text. */
const PARSERS: Partial<Parquet.ParquetParsers> = {
  timestampFromMilliseconds: (count) => present(count, () => Moment.since1970(count, 1000n)),
  timestampFromMicroseconds: (count) => present(count, () => Moment.since1970(count, 1_000_000n)),
  timestampFromNanoseconds: (count) => present(count, () => Moment.since1970(count, 1_000_000_000n)),
  dateFromDays: (days) => present(days, Moment.ofDays),
  stringFromBytes: (bytes) => present(bytes, utf8Text),
  jsonFromBytes: (bytes) => present(bytes, utf8Text),
};

interface Field {
  readonly name: string;
  readonly key: string;
  convert(value: never): unknown;
}

export async function* readParquet(input: AsyncIterable<Chunk>, job: ReadJob): AsyncGenerator<FileRecord[]> {
  const library = await import('hyparquet').catch(missingLibrary('hyparquet'));
  const file = new Source();
  try {
    await file.fill(input);
    yield* recordsOf(library, file, job);
  } finally {
    await file.close();
  }
}

async function* recordsOf(library: typeof Parquet, file: Source, job: ReadJob): AsyncGenerator<FileRecord[]> {
  let offset = Math.max(file.byteLength - 4, 0);
  try {
    if (file.byteLength < 12 || Buffer.from(await file.slice(offset)).toString() !== 'PAR1') {
      throw new Malformed('it does not end as a Parquet file does. It may have been cut short.');
    }
    // The library's search for geometry never ends on some damaged schemas.
    const metadata = await library.parquetMetadataAsync(file, { geoparquet: false });
    const fields = fieldsOf(library.parquetSchema(metadata), metadata, job);
    const columns = fields.map(({ name }) => name);
    const rowsInGroups = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    if (rowsInGroups !== Number(metadata.num_rows))
      throw new Malformed('its counts of rows disagree, so it is damaged.');
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      offset = Number(group.columns[0]?.meta_data?.data_page_offset ?? offset);
      const rowEnd = rowStart + Number(group.num_rows);
      let rows: unknown[][] = [];
      const onComplete = (all: unknown[][]): void => void (rows = all);
      const compressors = compressorsOf(group);
      await checkPages(file, group, columns);
      await library.parquetRead({
        file,
        metadata,
        columns,
        rowStart,
        rowEnd,
        utf8: false,
        parsers: PARSERS,
        compressors,
        onComplete,
      });
      for (let start = 0; start < rows.length; start += RECORDS_AT_ONCE) {
        yield rows.slice(start, start + RECORDS_AT_ONCE).map((row) => recordOf(row, fields));
      }
      rowStart = rowEnd;
    }
  } catch (error) {
    throw Malformed.from(error, { offset });
  }
}

/** Also takes the type from each column that is to be read exactly, so that the library leaves its values plain. */
function fieldsOf({ children }: Parquet.SchemaTree, metadata: Parquet.FileMetaData, job: ReadJob): Field[] {
  const units = new Map(Object.entries(JSON.parse(entryOf(metadata, UNITS_KEY) ?? '{}')));
  const keys = namedColumns(
    children.map(({ element: { name } }) => (PANDAS_INDEX.test(name) ? '' : name)),
    job,
  );
  const durations = children.filter((_, index) => job.columns.byKey.get(keys[index] ?? '')?.kind === 'duration');
  const foreign = foreignUnits(metadata, new Set(durations.map(({ element }) => element.name)));
  return children.flatMap((child, index) => {
    const { element } = child;
    const key = keys[index];
    if (key === undefined) return [];
    const exact = child.children.length === 0 ? exactReaderOf(element) : undefined;
    if (exact) element.converted_type = element.logical_type = undefined;
    else child.children.forEach(refuseLongDecimals);
    const [own, other] = [units.get(element.name), foreign.get(element.name)];
    const counted = (value: unknown): unknown => (other ? new Counted(value, other) : durationIn(own, value));
    return [{ name: element.name, key, convert: exact ?? counted }];
  });
}

function entryOf(metadata: Parquet.FileMetaData, wanted: string): string | undefined {
  return metadata.key_value_metadata?.find(({ key }) => key === wanted)?.value;
}

/** What Arrow or Spark says that these columns count. Their schemas are of no concern to a model without durations. */
function foreignUnits(metadata: Parquet.FileMetaData, names: ReadonlySet<string>): Map<string, string | undefined> {
  if (names.size === 0) return new Map();
  const arrow = entryOf(metadata, 'ARROW:schema');
  const spark: { fields?: { name: string; type: unknown }[] } = JSON.parse(
    entryOf(metadata, 'org.apache.spark.sql.parquet.row.metadata') ?? '{}',
  );
  return new Map([
    ...(spark.fields ?? []).map(({ name, type }) => [name, sparkUnit(type)] as const),
    ...(arrow ? arrowUnits(arrow, names) : []),
  ]);
}

/** Inside a list or a struct a decimal becomes a JSON number, which holds 15 digits. */
function refuseLongDecimals({ element, children, path }: Parquet.SchemaTree): void {
  if (element.converted_type === 'DECIMAL' && (element.precision ?? 0) > 15) {
    throw new Malformed(`${path.join('.')} is a nested decimal that would be rounded. Export it as text.`);
  }
  children.forEach(refuseLongDecimals);
}

function compressorsOf({ columns }: Parquet.RowGroup): Parquet.Compressors {
  const codecs = new Set(columns.flatMap(({ meta_data: data }) => data?.codec ?? []));
  const needed = [...codecs].filter((codec) => codec !== 'UNCOMPRESSED' && codec !== 'SNAPPY');
  return Object.fromEntries(needed.map((codec) => [codec, unpackerOf(codec.toLowerCase())]));
}

function recordOf(row: readonly unknown[], fields: readonly Field[]): FileRecord {
  const data = {};
  fields.forEach(({ key, convert }, index) => setOwn(data, key, present(row[index] as never, convert)));
  return { data };
}

function present<T>(value: T | null | undefined, convert: (value: T) => unknown): unknown {
  return value === null || value === undefined ? null : convert(value);
}
