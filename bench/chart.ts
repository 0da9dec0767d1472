const WIDTH = 760;
const LEFT = 250;
const SPAN = 320;
const TOP = 44;
const ROW = 26;

/** An SVG bar chart of ratios, on a linear scale from zero with a line at 1x. */
export function drawChart(bars: { label: string; peer: string; ratio: number }[]): string {
  const scale = SPAN / Math.max(...bars.map(({ ratio }) => ratio));
  const bottom = TOP + ROW * bars.length;
  const rows = bars.map(({ label, peer, ratio }, i) => {
    const y = TOP + ROW * i;
    const length = Math.round(ratio * scale);
    return [
      `<text x="${LEFT - 10}" y="${y + 14}" text-anchor="end">${label}</text>`,
      `<rect x="${LEFT}" y="${y}" width="${length}" height="19" fill="${ratio >= 1 ? '#2a7ab9' : '#c8553d'}"/>`,
      `<text x="${LEFT + Math.max(length, scale) + 8}" y="${y + 14}">${ratio.toFixed(1)}x ${peer}</text>`,
    ].join('');
  });
  const one = Math.round(LEFT + scale);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 24}" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="16" y="24" font-weight="bold">How many times faster than the peer named</text>',
    ...rows,
    `<path d="M${one} ${TOP - 4}V${bottom}" stroke="#222" stroke-dasharray="3 3"/>`,
    `<text x="${one}" y="${bottom + 15}" text-anchor="middle">1x</text>`,
    '</svg>\n',
  ].join('\n');
}
