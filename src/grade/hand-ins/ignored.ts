import { isHidden } from "../../io/folders.js";

const OF_TOOLS =
  /^(node_modules|__MACOSX|\._.*|~\$.*|Thumbs\.db|desktop\.ini|\.(git|github|hg|svn|idea|vs|vscode|venv|tox|gradle|metadata|ipynb_checkpoints|\w*cache))$/i;
const BACKUP = /~$|\.(bak|orig|swp)$/i;
const MAY_BE_WORK = /\.(trace|claims|log|jsonl|out|txt|md|csv|docx|zip|gz|tgz|tar|rar|7z)$/i;

/** Whether a path leads through something that only a tool writes. */
export function isOfTools(name: string): boolean {
  return name.split("/").some((step) => OF_TOOLS.test(step));
}

/** Whether a path leads through something hidden, or a backup. */
export function isSetAside(name: string): boolean {
  return name.split("/").some((step) => isHidden(step) || BACKUP.test(step));
}

/** Whether a file that was set aside may be work, and is not just a copy of one of the files that were `read`. */
export function mayBeLostWork(name: string, read: ReadonlySet<string>): boolean {
  const original = name.replace(BACKUP, "");
  return MAY_BE_WORK.test(original) && !read.has(original);
}
