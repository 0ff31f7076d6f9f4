// In a file with no imports, so that the bundler writes the numbers into the hot loops.

/** A count of this many digits fits in 31 bits. */
export const MOST_DIGITS = 9;
/** The number of cells in a block of the table of clocks. */
export const BLOCK = 0x10000;
