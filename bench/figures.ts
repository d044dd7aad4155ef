export type Engine = 'eephost' | 'i2pd';

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const short = (value: number): string => Number(value.toPrecision(3)).toLocaleString('en');

function cell(samples: readonly number[] = []): string {
  if (samples.length === 0) return '';
  const spread = samples.length > 1 ? ` (${short(Math.min(...samples))} to ${short(Math.max(...samples))})` : '';
  return short(median(samples)) + spread;
}

export const HEADER = '| Measure | eephost | i2pd 2.59 | Ratio |\n| --- | --- | --- | --- |';

/** Samples, and the rows of a Markdown table that sum them up. */
export class Figures {
  private readonly samples = new Map<string, Partial<Record<Engine, number[]>>>();

  add(measure: string, engine: Engine, value: number): void {
    const row = this.samples.get(measure) ?? {};
    this.samples.set(measure, { ...row, [engine]: [...(row[engine] ?? []), value] });
  }

  get rows(): string[] {
    return [...this.samples].map(([measure, { eephost, i2pd }]) => {
      const ratio = eephost && i2pd && median(i2pd) > 0 ? (median(eephost) / median(i2pd)).toFixed(2) : '';
      return `| ${measure} | ${cell(eephost)} | ${cell(i2pd)} | ${ratio} |`;
    });
  }
}

/** Each takes a turn in every round, and another goes first in the next. */
export function* alternating<T>(contenders: readonly T[], rounds: number): Generator<T> {
  for (let round = 0; round < rounds; round++) yield* round % 2 === 0 ? contenders : contenders.toReversed();
}
