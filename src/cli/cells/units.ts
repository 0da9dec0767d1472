/** What stands around the digits of a number: its sign, its currency and its unit. */

export interface Affixes {
  sign: number;
  currency: string;
  unit: string;
}

const CODES = Intl.supportedValuesOf('currency').join('|');
/** A code with a hyphen after it, as in PEN-001, more likely begins a part number. */
const CURRENCY_BEFORE = new RegExp(`[A-Z]{0,3}\\p{Sc}|%|\\b(?:${CODES}|kr|Fr|Rs|Rp|RM)\\b(?!-)\\.?`, 'gu');
const CURRENCY_AFTER = new RegExp(`\\p{Sc}|%|\\b(?:${CODES})\\b`, 'gu');
/** One word, but for a few that only units have around them. More would take in the address 12 Oak St. */
const UNIT = /^(?:(?:sq|square|cu|cubic|fl|metric|per) )?(?:\/?[\p{L}°‰'"][\p{L}/²³23.]*(?: per \p{L}+)?)?$/u;

/** Ordinals have none, and a plural is its singular. Case is kept only where it tells giga from grams and mebi from miles. */
const nameOf = (unit: string): string =>
  /^(?:G|Mi)$/.test(unit)
    ? unit
    : unit.toLowerCase().replace(/^(?:st|nd|rd|th)$|\.$|(?<=\p{L}{2})(?<!bp)s\.?$/u, '');

/** Gives `undefined` if they do not belong to a number. */
export function readAffixes(before: string, after: string): Affixes | undefined {
  const currencies: string[] = [];
  const drop = (currency: string): string => (currencies.push(currency), '');
  const left = before.replace(CURRENCY_BEFORE, drop).replaceAll(' ', '');
  const right = after.replace(CURRENCY_AFTER, drop).trim();
  const closing = left === '(' ? ')' : left === '' && /^-|-$/.test(right) ? '-' : '';
  const unit = right.replace(closing, '').replace(/ old$/, '').trim();
  if (!/^[+(-]?$/.test(left) || !right.includes(closing) || !UNIT.test(unit)) return undefined;
  const isPercent = currencies.includes('%');
  return {
    sign: left === '-' || closing !== '' ? -1 : 1,
    currency: currencies.filter((each) => each !== '%').at(-1) ?? '',
    unit: isPercent ? `%${unit}` : nameOf(unit),
  };
}

/** Each unit's size, by its names. */
export type Scales = ReadonlyMap<string, number>;

const family = (sizes: Record<string, number>): Scales =>
  new Map(
    Object.entries(sizes).flatMap(([names, size]) => names.split(',').map((name) => [name, size] as const)),
  );

const [KI, DAY, POUND, INCH] = [1024, 86_400, 453.59237, 0.0254];

// prettier-ignore
export const COUNTS = family({ '': 1, 'k,thousand': 1e3, 'm,mn,million': 1e6, 'b,bn,billion': 1e9, 't,tn,trillion': 1e12 });

// prettier-ignore
const FAMILIES = [
  COUNTS,
  family({ ',b,byte': 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, pb: 1e15,
    'k,ki,kib': KI, 'm,Mi,mib': KI ** 2, 'G,gi,gib': KI ** 3, 't,ti,tib': KI ** 4 }),
  family({ ns: 1e-9, 'us,µs,μs': 1e-6, ms: 1e-3, 's,sec,second': 1, 'm,min,minute': 60, 'h,hr,hour': 3600,
    'd,day': DAY, 'w,wk,week': 7 * DAY, 'mo,month': 30.4375 * DAY, 'y,yr,year': 365.25 * DAY }),
  family({ 'µg,μg,mcg': 1e-6, mg: 1e-3, 'g,G,gram': 1, kg: 1e3, t: 1e6, oz: POUND / 16, lb: POUND }),
  family({ nm: 1e-9, 'µm,μm': 1e-6, mm: 1e-3, cm: 0.01, m: 1, km: 1e3,
    'in,"': INCH, "ft,'": 12 * INCH, yd: 36 * INCH, 'mi,mile': 63_360 * INCH }),
  family({ ml: 1e-3, cl: 0.01, dl: 0.1, l: 1 }),
  family({ hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 }),
  family({ bps: 1, kbps: 1e3, mbps: 1e6, gbps: 1e9 }),
];

/** The first family that has all of the units. */
export const scalesFor = (units: string[]): Scales | undefined =>
  FAMILIES.find((scales) => units.every((unit) => scales.has(unit)));
