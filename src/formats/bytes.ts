// In a file with no imports, so that the bundler writes the numbers into the readers' hot loops.
export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const COLON = 0x3a;
export const OPEN_BRACKET = 0x5b;
export const CLOSE_BRACKET = 0x5d;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;

/** `send`, `recv` and `ckpt`, with the first letter in the lowest byte. */
export const SEND_WORD = 0x646e6573;
export const RECV_WORD = 0x76636572;
export const CKPT_WORD = 0x74706b63;
