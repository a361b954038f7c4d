export type {
  Batch,
  CreateDestination,
  DeliveryRecord,
  Destination,
  DestinationContext,
  Failure,
  FieldValue,
  Receipt,
} from "./destination.js";
export { openDelivery } from "./open-delivery.js";
export { checkDelivery, type DeliveryValues, deliveryOptions, withDefault } from "./options.js";
export type { DeliveryTarget, Field } from "./target.js";
