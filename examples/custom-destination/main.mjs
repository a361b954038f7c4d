import { fileURLToPath } from "node:url";
import { configure, getLogger, registerDestination } from "logweir";

registerDestination("JsonLines", {
  module: new URL("./json-lines.mjs", import.meta.url),
  options: { file: { type: "path", required: true } },
});
configure({ file: fileURLToPath(new URL("./log4net.xml", import.meta.url)), baseDir: process.cwd() });

const log = getLogger("shop.orders");
for (let order = 1; order <= 1000; order++) log.info("order {order} shipped", { order });

// No flush and no shutdown: the events are delivered as the process ends.
process.exit();
