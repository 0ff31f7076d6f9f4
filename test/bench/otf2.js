export function otf2() {}
