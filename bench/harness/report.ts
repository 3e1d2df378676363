import { cpus, totalmem } from 'node:os';
import type { Row } from '../figures';

/** The table, as Markdown on standard output. Each part's rows also go to standard error as it ends. */
export class Report {
  private readonly rows: Row[] = [];

  constructor(private readonly options: { isJudged: boolean }) {}

  get isGood() {
    return this.rows.every(({ isMet }) => isMet !== false);
  }

  /** A part that fails becomes a row that says so, and the figures of the others are kept. */
  async add(name: string, measure: () => Promise<Row[]>) {
    const start = performance.now();
    console.error(`${name}…`);
    const rows = await measure().then(
      (rows) => (this.options.isJudged ? rows : rows.map((row) => ({ ...row, isMet: undefined }))),
      (error) => {
        console.error(error);
        return [{ measure: name, result: 'failed', isMet: false }];
      },
    );
    this.rows.push(...rows);
    for (const row of rows) console.error(line(cellsOf(row)));
    console.error(`${name} took ${Math.round((performance.now() - start) / 1000)} s.\n`);
  }

  print() {
    const memory = `${Math.round(totalmem() / 2 ** 30)} GB`;
    console.log(
      `${cpus()[0]?.model}, ${cpus().length} cores, ${memory}, Node ${process.version}\n`,
    );

    const heading = ['Measure', 'Result', 'Target', 'Met'];
    const body = this.rows.map(cellsOf);
    const widths = heading.map((title, column) =>
      Math.max(title.length, ...body.map((cells) => cells[column]!.length)),
    );
    for (const cells of [heading, widths.map((width) => '-'.repeat(width)), ...body]) {
      console.log(line(cells.map((cell, column) => cell.padEnd(widths[column]!))));
    }
  }
}

function cellsOf({ measure, result, target = '', isMet }: Row) {
  return [measure, result, target, isMet === undefined ? '' : isMet ? 'yes' : 'no'];
}

function line(cells: string[]) {
  return `| ${cells.join(' | ')} |`;
}
