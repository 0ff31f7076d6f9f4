export function advice() {}
