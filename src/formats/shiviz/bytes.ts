// In a file with no imports, so that the bundler writes the numbers into the hot loops.
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const ZERO = 0x30;
export const COLON = 0x3a;
export const OPEN = 0x7b;
export const CLOSE = 0x7d;

/** A count of this many digits fits in 31 bits. */
export const MOST_DIGITS = 9;
/** The number of cells in a block of the table of clocks. */
export const BLOCK = 0x10000;
