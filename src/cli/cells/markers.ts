const WORDS = [
  /[#<(]?n[./ ]?[ad]\.?[>)]?|nan|nat|null|nil|none|undefined|missing|unknown|\(?blank\)?|tb[acd]|\\n/,
  /#[\p{L}/_]+0?[!?]|#nv|err:\d+/u, // The errors of spreadsheets.
  /0000-00-00[ 0:]*/, // MySQL's date for a missing value.
];

/**
 * Matches a marker, which is what people write for a missing value: one of a few words, or anything with no letter
 * or digit.
 */
export const MARKER = new RegExp(
  `^(?:[^\\p{L}\\p{N}∞]*|${WORDS.map(({ source }) => source).join('|')})$`,
  'iu',
);
