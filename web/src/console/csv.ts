/** A line as RFC 4180 has it. Text that a spreadsheet would run as a formula gets an apostrophe. */
export function csvLine(cells: (string | null | undefined)[]): string {
  const quoted = cells.map((cell) => {
    const text = (cell ?? '').replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r\n])/, "'");
    return `"${text.replaceAll('"', '""')}"`;
  });
  return `${quoted.join(',')}\r\n`;
}
