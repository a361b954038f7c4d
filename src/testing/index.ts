export { type AppenderUnderTest, appenderContract, type ContractCheck } from "./appender-contract.js";
export { type CapturedEvents, captureEvents } from "./capture-events.js";
