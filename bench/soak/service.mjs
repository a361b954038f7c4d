// An Express service in a cluster of two. It tells its parent its port, and on request its memory and handles.
import cluster from "node:cluster";
import { once } from "node:events";
import { readdirSync } from "node:fs";

if (cluster.isPrimary) {
  const workers = [cluster.fork(), cluster.fork()];
  const fromAll = async (event) =>
    (await Promise.all(workers.map((worker) => once(worker, event)))).map(([first]) => first);
  const [{ port }] = await fromAll("listening");
  process.on("message", async (request) => {
    if (request === "sample") {
      for (const worker of workers) worker.send("sample");
      process.send(await fromAll("message"));
    } else {
      // No shutdown() anywhere: the drain at exit has to deliver the rest.
      for (const worker of workers) worker.process.kill("SIGTERM");
      await fromAll("exit");
      process.disconnect();
    }
  });
  process.send(port);
} else {
  const { default: express } = await import("express");
  const { getLogger } = await import("logweir");
  const { logRequests } = await import("logweir/http");
  const log = getLogger("shop");
  express()
    .use(logRequests())
    .get("/orders/:id", (request, response) => {
      log.debug("looking up order {id}", request.params);
      response.json(request.params);
    })
    .listen(0, "127.0.0.1");
  process.on("message", () => {
    globalThis.gc();
    const { rss, heapUsed } = process.memoryUsage();
    process.send({ rssMb: rss / 2 ** 20, heapMb: heapUsed / 2 ** 20, descriptors: readdirSync("/dev/fd").length });
  });
}
