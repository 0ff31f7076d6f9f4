import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const pointer = { onTestRunEnd: () => console.log("The long searches are left to `npm run test:long`.") };

// test/support/depth.js says what the mode and the tags mean.
export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.js"],
    tags: [{ name: "long" }, { name: "search" }],
    reporters: mode === "quick" ? ["default", pointer] : ["default"],
    // A worker loads and warms up `src` once for all its files, and the main process needs no core of its own.
    isolate: false,
    maxWorkers: availableParallelism(),
    // Generous, as no test measures time and a busy machine must not fail one.
    testTimeout: 600_000,
    hookTimeout: 180_000,
  },
}));
