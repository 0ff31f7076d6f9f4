import type { Control, Self } from "../../interface/protocol.js";

/** How often in a period a busy process looks whether its job is done. */
const LOOKS = 50;

/**
 * The queue of a process that may be busy with a job of higher priority. A step that checkpoints waits for the job's
 * end, and all later steps wait behind it, in order.
 */
export function busyQueue<P>(self: Self<P, Control>): (step: () => void, checkpoints?: () => boolean) => void {
  const queue: { checkpoints: () => boolean; step: () => void }[] = [];
  const serve = (): void => {
    for (; queue.length > 0 && (!queue[0].checkpoints() || self.willing()); queue.shift()) queue[0].step();
    if (queue.length > 0) self.after(self.limits.period / LOOKS, serve);
  };
  return (step, checkpoints = () => false) => {
    if (queue.push({ checkpoints, step }) === 1) serve();
  };
}
