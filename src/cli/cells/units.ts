/** The text around the digits of a number: a limit, a sign, a currency, and a unit or some other label. */

export interface Affixes {
  sign: number;
  /** How it sorts among numbers of the same value: `<5` before 5, and `>5` after. It is between -1 and 1. */
  bias: number;
  currency: string;
  unit: string;
}

/** Matches a prefix that makes a number a limit. The first group matches those that mean "below". */
export const LIMIT = /^(?:([<≤]|under |below |less than |up to )|[>≥]|over |above |more than )(=?) */i;

const CODES = Intl.supportedValuesOf('currency').join('|');
/** A code with a hyphen beside it, as in PEN-001, is more likely part of a part number. */
const CURRENCY_BEFORE = new RegExp(`[A-Z]{0,3}\\p{Sc}|%|\\b(?:${CODES}|kr|Fr|Rs|Rp|RM)\\b(?!-)\\.?`, 'gu');
const CURRENCY_AFTER = new RegExp(`\\p{Sc}|%|(?<!-)\\b(?:${CODES})\\b`, 'gu');
const LABEL = /^(?:[-/]?[\p{L}°‰'"][^,;|]*)?$/u;

/**
 * Normalises a unit. An ordinal has none, and a plural becomes singular. Case is kept only where it tells giga from
 * grams, or mebi from miles.
 */
export const nameOf = (unit: string): string =>
  /^(?:G|Mi)$/.test(unit)
    ? unit
    : unit.toLowerCase().replace(/^(?:st|nd|rd|th)$|^-(?=\p{L}{3})|\.$|(?<=\p{L}{2})(?<!bp)s\.?$/gu, '');

function biasOf(limit: RegExpExecArray | null, after: string): number {
  if (limit === null) return after.startsWith('+') ? 0.25 : 0;
  return (limit[1] ? -1 : 1) * (limit[2] || /[≤≥]|up/i.test(limit[0]) ? 0.25 : 0.5);
}

/** Returns `undefined` if the text cannot belong to a number. */
export function readAffixes(before: string, after: string): Affixes | undefined {
  const currencies: string[] = [];
  const drop = (currency: string): string => (currencies.push(currency), '');
  const left = before
    .replace(LIMIT, '')
    .replace(CURRENCY_BEFORE, drop)
    .replace(/^[~≈]| /g, '');
  const right = after.replace(CURRENCY_AFTER, drop).trim();
  // A hyphen is a minus in 12.5- and 12.5- kg, and joins a word in 5-year.
  const isMinus = left === '' && /^-(?!\p{L})|-$/u.test(right) && isKnownUnit(right.replace('-', '').trim());
  const closing = left === '(' ? ')' : isMinus ? '-' : '';
  const unit = right.replace(closing, '').replace(/^\+/, '').trim();
  if (!/^[+(-]?$/.test(left) || !right.includes(closing) || !LABEL.test(unit)) return undefined;
  return {
    sign: left === '-' || closing !== '' ? -1 : 1,
    bias: biasOf(LIMIT.exec(before), right),
    currency: currencies.filter((each) => each !== '%').at(-1) ?? '',
    unit: currencies.includes('%') ? `%${unit}` : nameOf(unit),
  };
}

/** Units that convert into each other. */
export interface Family {
  /** Each unit's size, by its names. */
  scales: ReadonlyMap<string, number>;
  /** Letters that could mean something else, and what they are assumed to mean. */
  doubt?: [letters: RegExp, meaning: string] | undefined;
}

const family = (sizes: Record<string, number>, doubt?: Family['doubt']): Family => ({
  scales: new Map(
    Object.entries(sizes).flatMap(([names, size]) => names.split(',').map((name) => [name, size] as const)),
  ),
  doubt,
});

const [KI, DAY, POUND, INCH] = [1024, 86_400, 453.59237, 0.0254];
const DAYS = { 'd,day': DAY, 'w,wk,week': 7 * DAY, 'mo,month': 30.4375 * DAY, 'y,yr,year': 365.25 * DAY };

/** The only units that are converted. */
// prettier-ignore
const FAMILIES = [
  family({ '': 1, 'k,thousand': 1e3, 'm,mn,million': 1e6, 'b,bn,billion': 1e9, 't,tn,trillion': 1e12 },
    [/^[kmbt]$/, 'K, M and B for thousands, millions and billions']),
  family({ ',b,byte': 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, pb: 1e15,
    'k,ki,kib': KI, 'm,Mi,mib': KI ** 2, 'G,gi,gib': KI ** 3, 't,ti,tib': KI ** 4 }),
  family({ ...DAYS, m: 30.4375 * DAY }, [/^m$/, 'M for months']),
  family({ ns: 1e-9, 'us,µs,μs': 1e-6, ms: 1e-3, 's,sec,second': 1, 'm,min,minute': 60, 'h,hr,hour': 3600, ...DAYS }),
  family({ 'µg,μg,mcg': 1e-6, mg: 1e-3, 'g,G,gram': 1, kg: 1e3, t: 1e6, oz: POUND / 16, lb: POUND }),
  family({ nm: 1e-9, 'µm,μm': 1e-6, mm: 1e-3, cm: 0.01, m: 1, km: 1e3,
    'in,"': INCH, "ft,'": 12 * INCH, yd: 36 * INCH, 'mi,mile': 63_360 * INCH }),
  family({ ml: 1e-3, cl: 0.01, dl: 0.1, l: 1 }),
  family({ hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 }),
  family({ bps: 1, kbps: 1e3, mbps: 1e6, gbps: 1e9 }),
];

export const isKnownUnit = (unit: string): boolean => FAMILIES.some(({ scales }) => scales.has(nameOf(unit)));

/**
 * The first family that includes all of a column's units.
 * @param areAmounts Whether the cells have a currency or a fraction, which house numbers and sizes such as 12B and
 *   2T do not.
 */
export function familyOf(units: string[], areAmounts: boolean): Family | undefined {
  if (!areAmounts && units.includes('') && units.every((unit) => /^[btG]?$/.test(unit))) return undefined;
  return FAMILIES.find(({ scales }) => units.every((unit) => scales.has(unit)));
}
