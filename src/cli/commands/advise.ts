import type { Command } from "commander";

export function adviseCommand(_program: Command): void {}
