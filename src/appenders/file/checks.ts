import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { OptionError } from "../../options/component.js";
import type { ReadContext, Values } from "../../options/options.js";
import { messageOf } from "../../system/diagnostics.js";
import { statIfThere } from "../../system/disk.js";
import { checkPermission } from "../../system/permissions.js";
import { isDevice } from "./device-output.js";
import { FileNames } from "./file-names.js";
import { type ROLLING_OPTIONS, rollingSettings } from "./options.js";
import type { FileSettings } from "./settings.js";

const UNQUOTED_EXTENSION = /\.(log|txt|json|jsonl|csv|html?|xml)$/;

export function checkName({ file, rolling }: FileSettings): void {
  if (!new FileNames(file, rolling).label.endsWith("/")) return;
  const other = rolling.calendar ? ", or set staticLogFileName to false so that datePattern gives the name" : "";
  throw new OptionError("file", `${file} names a folder; add the name of a file${other}`);
}

/** With the pattern ".dd", app.log.10 would be both the tenth backup and the tenth of the month. */
function checkDatesAgainstNumbers({ file, rolling, startsAfresh }: FileSettings): void {
  const { calendar, hasStaticName, maxBackups, countsUp, maxSize } = rolling;
  if (!calendar || !hasStaticName || maxBackups === 0 || (!Number.isFinite(maxSize) && !startsAfresh)) return;
  const digits = /^\.(\d\d?)$/.exec(calendar.fill(calendar.template, Date.UTC(2001, 0, 2, 1, 1, 1)))?.[1];
  if (digits === undefined || (digits.length === 2 && !countsUp && maxBackups < 10)) return;
  throw new OptionError(
    "datePattern",
    `dates would look like the numbered backups of ${file}; start with "-", not "."`,
  );
}

export function checkRolling(values: Values<typeof ROLLING_OPTIONS>, context: ReadContext): void {
  let settings: FileSettings;
  try {
    settings = rollingSettings(values);
  } catch (error) {
    throw new OptionError("datePattern", messageOf(error));
  }
  checkName(settings);
  checkDatesAgainstNumbers(settings);
  const { calendar, maxSize, maxBackups, maxAge, maxTotalSize, compress, countsUp, hasStaticName } = settings.rolling;
  for (const [option, limit] of Object.entries({ maxAge, maxTotalSize })) {
    if (limit === 0) throw new OptionError(option, `a ${option} of 0 would delete every archive; omit it for no limit`);
  }
  if (values.rollingStyle === "Once" && values.appendToFile) {
    context.warn("appendToFile true after rollingStyle Once means that the file never rolls", "appendToFile");
  }
  const extension = UNQUOTED_EXTENSION.exec(values.datePattern)?.[0];
  if (calendar && extension && !calendar.template.endsWith(extension)) {
    context.warn(`letters of ${extension} are read as date fields; put it in quotes: '${extension}'`, "datePattern");
  }
  const keepsArchives = compress || maxAge !== undefined || maxTotalSize !== undefined;
  if (keepsArchives && Number.isFinite(maxSize) && maxBackups === 0 && (hasStaticName || !countsUp)) {
    context.warn(
      "maxSizeRollBackups is 0, so a full file is emptied and not archived; set it to -1 to keep the archives",
      "maxSizeRollBackups",
    );
  }
}

/**
 * Deno does not ask the system, but guesses from the mode, which needs --allow-sys and is right only for the owner.
 * Where it can't tell, the first write does.
 */
function canAskAccess(path: string): boolean {
  if (!process.versions.deno) return true;
  try {
    const user = process.getuid?.();
    return user !== 0 && user === Number(statIfThere(path)?.uid);
  } catch {
    return false;
  }
}

/** Throws if the file can be neither written nor created. */
export function preflight({ file, rolling }: FileSettings): void {
  if (isDevice(file)) return;
  const live = new FileNames(file, rolling).stem(Date.now());
  try {
    checkPermission("fs.write", live);
    let nearest = live;
    while (!statIfThere(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
    const isFolder = statIfThere(nearest)?.isDirectory();
    if (nearest === live && isFolder) throw new Error("it is a folder");
    if (nearest !== live && !isFolder) throw new Error(`${nearest} is not a folder`);
    if (canAskAccess(nearest)) accessSync(nearest, constants.W_OK);
  } catch (error) {
    throw new OptionError("file", `cannot write to ${live}: ${messageOf(error)}`);
  }
}
