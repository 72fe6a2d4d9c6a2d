import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { expect } from 'chai';
import fc from 'fast-check';
import { compileRules, rulesSchema } from '../../lib/casts/index.js';
import { ValueFault } from '../../lib/sql/codec.js';

const ajv = formats(new Ajv2020({ strict: true }));
export const seeded = { seed: 20250131, numRuns: 300 };

/** The issues that a call throws, as "path message" lines. None if it succeeds. */
export function faults(call) {
  try {
    call();
    return [];
  } catch (error) {
    if (!(error instanceof ValueFault)) throw error;
    return error.issues.map(({ path, message }) => `${path.join('.')} ${message}`.trim());
  }
}

export function refuses(convert, ...inputs) {
  inputs.forEach((input, index) => expect(() => convert(input), `input ${index}`).to.throw(ValueFault));
}

/** Asserts that the input schema and `parse` agree on each JSON value. */
export function agree(cast, inputs, rules = {}) {
  const allows = ajv.compile({ ...cast.jsonSchema('input'), ...rulesSchema(rules, cast, 'input') });
  const check = compileRules(rules, cast) ?? (() => {});
  const verdicts = new Set();
  for (const json of Array.isArray(inputs) ? inputs : fc.sample(inputs, { ...seeded, numRuns: 2000 })) {
    const parses = faults(() => check(cast.parse(json))).length === 0;
    expect(allows(json), JSON.stringify(json)).to.equal(parses);
    verdicts.add(parses);
  }
  expect(verdicts.size, 'both valid and invalid input was tried').to.equal(2);
}

/** What every cast promises, for generated values and for their JSON forms with one character changed. */
export function obeysLaws(name, cast, values, { exactSchema = true } = {}) {
  it(`${name} comes back from storage and from JSON`, () => {
    const describes = ajv.compile(cast.jsonSchema('output'));
    fc.assert(
      fc.property(values, (input) => {
        const value = cast.accept(input);
        const json = cast.toJson(value);
        for (const back of [cast.read(cast.write(value)), cast.parse(JSON.parse(JSON.stringify(json)))]) {
          expect(back).to.deep.equal(value);
          expect(cast.compare(back, value)).to.equal(0);
          expect(cast.identity(back)).to.equal(cast.identity(value));
        }
        expect(describes(json), JSON.stringify(describes.errors)).to.equal(true);
        expect(cast.operand(value)).to.deep.equal(cast.write(value));
      }),
      seeded,
    );
  });
  if (!exactSchema) return;
  it(`${name} parses what its schema allows`, () => {
    const forms = values.map((input) => cast.toJson(cast.accept(input)));
    const edits = fc.tuple(forms, fc.nat(), fc.constantFrom('', ...'01239-.:|=Z a'), fc.nat(1));
    const damaged = edits.map(([json, place, character, cut]) => {
      const text = JSON.stringify(json);
      const index = place % text.length;
      try {
        return JSON.parse(text.slice(0, index) + character + text.slice(index + cut), (_, value) =>
          typeof value === 'number' && !Number.isFinite(value) ? 0 : value,
        );
      } catch {
        return text;
      }
    });
    agree(
      cast,
      fc.oneof(forms, damaged, damaged, fc.jsonValue({ maxDepth: 1 })).filter((json) => json !== null),
    );
  });
}
