export const whole = (value: number): string => Math.round(value).toLocaleString("en-US");

/** With a decimal only where it matters. */
export const rounded = (value: number): string => (value < 9.95 ? value.toFixed(1) : whole(value));
