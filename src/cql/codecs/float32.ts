import { compareDecimals, type Decimal, POWERS_OF_TEN, parseDecimal } from './decimal.js';

const MAX_FLOAT = 2 ** 128 - 2 ** 104;
const MIN_NORMAL = 2 ** -126;
/** Every float, and every point halfway between two, is a multiple of two to the minus this. */
const FINEST_BIT = 150;

const exactly = (halfway: number): Decimal => ({
  unscaled: BigInt(halfway * 2 ** FINEST_BIT) * 5n ** BigInt(FINEST_BIT),
  scale: FINEST_BIT,
});

/**
 * The float nearest to a decimal number, given the double nearest to it. Rounding that double again is wrong when it
 * fell exactly halfway between two floats and the decimal did not; only then are the digits read. Without `digits`,
 * they are the double's shortest, which is how JSON carried it.
 */
export function roundToFloat(double: number, digits?: string): number {
  const rounded = Math.fround(double);
  if (rounded === double || !(Math.abs(double) < 2 ** 128)) return rounded;
  const other = Number.isFinite(rounded) ? 2 * double - rounded : Math.sign(double) * MAX_FLOAT;
  const halfway = Number.isFinite(rounded) ? Math.fround(other) === other : Math.abs(double) === MAX_FLOAT + 2 ** 103;
  if (!halfway) return rounded;
  const side = compareDecimals(parseDecimal(digits ?? String(double)), exactly(double));
  if (side === 0) return rounded;
  return side > 0 ? Math.max(rounded, other) : Math.min(rounded, other);
}

/** The double nearest to `integer * 10^-places`. One operation on exact operands rounds only once. */
function shifted(integer: number, places: number): number {
  const factor = POWERS_OF_TEN[Math.abs(places)];
  if (factor === undefined) return Number(`${integer}e${-places}`);
  return places < 0 ? integer * factor : integer / factor;
}

/** The number with the fewest digits that rounds to this finite float: 11.33 for 11.329999923706055. */
export function shortestFloat(float: number): number {
  const size = Math.abs(float);
  if (size < 2 ** 24 && Number.isInteger(float)) return float;
  // Six digits survive a normal float, so any shorter answer shows up there, with zeros at its end.
  const fewestDigits = size < MIN_NORMAL ? 1 : 6;
  for (let places = fewestDigits - 1 - Math.floor(Math.log10(size)); ; places++) {
    const scaled = size * (POWERS_OF_TEN[places] ?? 10 ** places);
    const nearest = Math.round(scaled);
    let candidate = shifted(nearest, places);
    // Floats lie twice as far apart above a power of two as below it, so there the further neighbour may do.
    if (candidate < size && roundToFloat(candidate) !== size) candidate = shifted(nearest + 1, places);
    if (roundToFloat(candidate) === size) return float < 0 ? -candidate : candidate;
  }
}
