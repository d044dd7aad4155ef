import fc from 'fast-check';
import t from 'tap';
import { NumberSet } from '../../src/router/number-set.js';
import { ReplayFilter } from '../../src/router/recent.js';
import { Scheduler } from '../../src/router/scheduler.js';
import { seededRandom } from '../sim/seeded.js';

const random = seededRandom('numbers');

t.test('it holds what a Set holds', async (t) => {
  const sameLowWord = fc.nat(50).map((high) => high * 2 ** 32 + 7);
  const number = fc.oneof(fc.nat(50), sameLowWord, fc.maxSafeNat(), fc.constant(Number.MAX_SAFE_INTEGER));
  const agrees = fc.property(fc.array(number, { maxLength: 600, size: 'max' }), (values) => {
    const [ours, model] = [new NumberSet(random), new Set()];
    const addsAlike = (value) => {
      const wasAlike = ours.has(value) === model.has(value);
      for (const set of [ours, model]) set.add(value);
      return wasAlike && ours.size === model.size;
    };
    return values.every(addsAlike) && values.every((value) => ours.has(value));
  });
  t.doesNotThrow(() => fc.assert(agrees, { seed: 1 }));
});

t.test('a replay filter on it remembers its capacity, and forgets beyond twice that', async (t) => {
  const filter = new ReplayFilter(new Scheduler(0), 1000, 500, () => new NumberSet(random));
  const numbers = Array.from({ length: 1001 }, (_, n) => n * 2 ** 31);
  t.ok(numbers.every((number) => filter.admit(number)));
  t.ok(numbers.slice(500).every((number) => !filter.admit(number)));
  t.ok(filter.admit(numbers[0]));
});
