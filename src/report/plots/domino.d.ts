// The package declares its types under the name that it had before.
declare module "@mixmark-io/domino" {
  export function createDocument(): Document;
}
