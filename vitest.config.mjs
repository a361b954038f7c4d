import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,mjs}"],
    maxWorkers: availableParallelism(),
    // Tests start real processes and servers, which a busy machine makes slow.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Worker threads need real files, so tests run the build, which Node loads untouched.
    server: { deps: { external: [/\/dist\//] } },
  },
});
