const WIDTH = 760;
/** Where 1x is. */
const MIDDLE = 385;
/** The length of a bar for each doubling. */
const OCTAVE = 50;
const LABELS_END = 250;
const TOP = 44;
const ROW = 24;

export interface Bar {
  label: string;
  peer: string;
  ratio: number;
}

/** An SVG bar chart of ratios. Its scale is logarithmic, so half as fast looks as large as twice as fast. */
export function drawChart(bars: Bar[]): string {
  const bottom = TOP + ROW * bars.length;
  const rows = bars.map(({ label, peer, ratio }, i) => {
    const y = TOP + ROW * i;
    const end = MIDDLE + Math.round(OCTAVE * Math.log2(ratio));
    const colour = ratio >= 1 ? '#2a7ab9' : '#c8553d';
    return [
      `<text x="${LABELS_END}" y="${y + 14}" text-anchor="end">${label}</text>`,
      `<rect x="${Math.min(MIDDLE, end)}" y="${y}" width="${Math.abs(end - MIDDLE)}" height="18" fill="${colour}"/>`,
      `<text x="${Math.max(MIDDLE, end) + 8}" y="${y + 14}">${ratio}x ${peer}</text>`,
    ].join('');
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 24}" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="16" y="24" font-weight="bold">The speed of millrace over that of the peer named, on a logarithmic scale</text>',
    ...rows,
    `<path d="M${MIDDLE} ${TOP - 4}V${bottom}" stroke="#222"/>`,
    `<text x="${MIDDLE - 8}" y="${bottom + 15}" text-anchor="end">slower</text>`,
    `<text x="${MIDDLE + 8}" y="${bottom + 15}">faster</text>`,
    '</svg>\n',
  ].join('\n');
}
