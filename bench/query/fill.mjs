// Logs a month of a shop's events to SQLite, and prints what that took.
import { configure, flush, getLogger, shutdown, stats } from "../../dist/index.js";

const { config, rows, rareWord } = JSON.parse(process.argv[2]);
const MONTH_MS = 30 * 86_400_000;
const ERRORS = 2000;
const now = Date.now();
const log = getLogger("shop.orders");
const failure = new Error("the card was declined");

configure({ file: config, watch: false, strict: true });
const start = performance.now();
for (let n = 1; n <= rows; n++) {
  const time = Math.round(now - MONTH_MS * (1 - n / rows));
  Date.now = () => time;
  const properties = { orderId: n, user: `user${n % 5003}`, ms: n % 499 };
  if (n % (rows / 10) === 7) log.warn(`the ${rareWord} of order {orderId} is missing`, properties);
  else if (n % (rows / ERRORS) === 0) log.error("charge failed", properties, failure);
  else log.info("order {orderId} was shipped to {user}", properties);
  // The loop is faster than any database, and would overflow the queue.
  if (n % 20_480 === 0) await flush();
}
await flush();
const { delivered } = stats().db;
await shutdown();
const { user, system } = process.cpuUsage();
console.log(JSON.stringify({ ms: performance.now() - start, cpuMs: (user + system) / 1000, delivered }));
