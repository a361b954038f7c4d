import { normalize, sep } from "node:path";
import { fillHoles, hole, type NameTemplate } from "./name-template.js";
import type { Rolling } from "./settings.js";

/** As .NET sees it, for which ".log" is all extension. */
const EXTENSION = /\.[^./]+$/;
/** The last extension of a file's name that is a word, and not a date or a number. */
const WORD_EXTENSION = /\.[A-Za-z](?!.*(\/|\.[A-Za-z]))/;

function tidy(path: string): string {
  return normalize(path).replaceAll(sep, "/");
}

function insert(path: string, before: RegExp | undefined, addition: string): string {
  const at = before?.exec(path)?.index ?? path.length;
  return tidy(path.slice(0, at) + addition + path.slice(at));
}

export function siblingTag(writer: number): string {
  return writer === 1 ? "" : `-writer${writer}`;
}

/** Every name that one writer of an appender uses. The separator is "/" on all systems. */
export class FileNames {
  readonly rolling: Rolling;
  /** The live file's name without an index. */
  readonly stemTemplate: NameTemplate;
  /** The name that a static file takes when its period is over. */
  readonly datedTemplate: NameTemplate | undefined;
  /** The deepest folder that holds all the files. */
  readonly folder: string;
  /** The stem as a user would write it, with the letters of the date pattern. */
  readonly label: string;
  readonly liveIsNumbered: boolean;
  /** The live file's name has neither a date nor an index. */
  readonly liveIsFixed: boolean;

  /** `tag` sets apart the files of a writer that found the configured name taken. */
  constructor(file: string, rolling: Rolling, tag: NameTemplate = "") {
    const { calendar, hasStaticName, countsUp } = rolling;
    this.rolling = rolling;
    const base = tidy(file);
    const stem = calendar && !hasStaticName ? this.#extend(base, calendar.template) : base;
    this.stemTemplate = insert(stem, WORD_EXTENSION, tag);
    this.datedTemplate =
      calendar && hasStaticName ? this.#extend(this.stemTemplate, calendar.template + hole("edition")) : undefined;
    const fixed = this.stemTemplate.split("\0")[0] ?? "";
    this.folder = fixed.slice(0, fixed.lastIndexOf("/") + 1);
    this.label = fillHoles(this.stemTemplate, (name) => name);
    this.liveIsNumbered = !hasStaticName && countsUp;
    this.liveIsFixed = !this.liveIsNumbered && !this.stemTemplate.includes("\0");
  }

  stem(time: number): string {
    return this.rolling.calendar?.fill(this.stemTemplate, time) ?? this.stemTemplate;
  }

  /** Editions after the first are for a date whose name is taken. */
  dated(time: number, edition = 1): string {
    const template = this.datedTemplate?.replace(hole("edition"), edition === 1 ? "" : `_${edition}`);
    return this.rolling.calendar?.fill(template ?? this.stemTemplate, time) ?? this.stemTemplate;
  }

  numbered(stem: NameTemplate, index: number | NameTemplate): NameTemplate {
    return this.#extend(stem, `.${index}`);
  }

  /** The path of a lock or work file. */
  hidden(suffix: string): string {
    return `${this.folder}.${this.label.slice(this.folder.length).replaceAll("/", "_")}.${suffix}`;
  }

  #extend(path: NameTemplate, addition: NameTemplate): NameTemplate {
    return insert(path, this.rolling.keepsExtension ? EXTENSION : undefined, addition);
  }
}
