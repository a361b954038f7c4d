// An appender, a filter and a layout of your own. Run: node examples/custom-types/main.mjs
import { configure, getLogger, registerAppender, registerFilter, registerLayout } from "logweir";

/** What a status page could show. */
const recentErrors = [];

registerAppender("RecentErrorsAppender", {
  options: { keep: { type: "integer", default: 10, help: "How many events to keep." } },
  create: ({ keep }, { render }) => ({
    append(event) {
      if (recentErrors.push(render(event)) > keep) recentErrors.shift();
    },
  }),
});

registerFilter("NoRepeatsFilter", () => {
  let previous;
  return (event) => {
    const isRepeat = event.message === previous;
    previous = event.message;
    return isRepeat ? "deny" : "neutral";
  };
});

registerLayout("KeyValueLayout", () => ({ level, message, properties }) => {
  const pairs = Object.entries({ ...properties, level: level.name, message });
  return pairs.map(([key, value]) => `${key}=${JSON.stringify(value)}`).join(" ");
});

configure({ file: new URL("log4net.xml", import.meta.url), strict: true });

const log = getLogger("shop");
log.error("disk slow");
log.error("charge failed", { order: 1 });
log.error("charge failed", { order: 2 });
log.info("below the threshold");
log.fatal("out of stock");
console.log(recentErrors.join("\n"));
