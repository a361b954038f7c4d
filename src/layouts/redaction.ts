import type { LogEvent } from "../core/event.js";
import { LiveEvent, redactedEvent } from "../core/live-event.js";
import { fillTemplate } from "../core/template.js";
import { ValueRules } from "../core/value-rules.js";

/** Gives one layout its own view of each event, with more keys redacted than the config redacts for all. */
export function redactingView(keys: readonly string[]): (event: LogEvent) => LogEvent {
  const ownRules = new ValueRules(keys);
  let sharedRules = ValueRules.NONE;
  let bothRules = ownRules;
  return (event) => {
    const { template } = event;
    if (!(event instanceof LiveEvent)) {
      const message = template === undefined ? event.message : fillTemplate(template, event.properties, ownRules);
      return { ...redactedEvent(event, ownRules), message };
    }
    if (event.rules !== sharedRules) {
      sharedRules = event.rules;
      bothRules = sharedRules.alsoHiding(keys);
    }
    const view = new LiveEvent(
      event.time,
      event.level,
      event.logger,
      bothRules,
      event.inherited.redactedBy(bothRules),
      event.scope,
    );
    view.own = event.own;
    view.thrown = event.thrown;
    view.message = template === undefined ? event.message : fillTemplate(template, event.own ?? {}, bothRules);
    return view;
  };
}
