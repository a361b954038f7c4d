// Reads the declaration files that tsc emits, where each statement starts a line and its body is indented.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

const DECLARATION =
  /^(?:export )?(?:default )?(?:declare )?(?:abstract )?(?:const|let|function|class|interface|type|enum|namespace) (?:([\w$]+)|\{([^}]*)\})/;
const NAMED = /^(import|export) (?:type )?\{([^}]*)\}(?: from "([^"]+)")?/;
const WHOLE = /^(?:import|export) (?:type )?\*(?: as ([\w$]+))? from "([^"]+)"/;
/** An inline import, a string, the name of a member or parameter, or else a name that may be a type's. */
const MENTION = /import\("([^"]+)"\)\.([\w$]+)|"[^"]*"|[\w$]+\??[:(]|([\w$]+)(?:\.([\w$]+))?/g;

const fileOf = (from, specifier) =>
  specifier.startsWith(".") ? resolve(dirname(from), specifier.replace(/\.js$/, ".d.ts")) : undefined;

function readModule(file) {
  const text = readFileSync(file, "utf8").replace(/^[ \t]*\/\*\*[\s\S]*?\*\/\r?\n|^\s*#private;\r?\n/gm, "");
  const module = { declared: new Map(), links: new Map(), namespaces: new Map(), exported: [], stars: [] };
  for (const statement of text.split(/\r?\n(?=[a-z])/).map((one) => one.trimEnd().replaceAll("\r", ""))) {
    const [named, whole, declaration] = [NAMED, WHOLE, DECLARATION].map((pattern) => pattern.exec(statement));
    if (named) {
      for (const [, name, alias = name] of named[2].matchAll(/(?:type )?([\w$]+)(?: as ([\w$]+))?/g)) {
        if (named[3] || alias !== name) module.links.set(alias, [named[3] ? fileOf(file, named[3]) : file, name]);
        if (named[1] === "export") module.exported.push(alias);
      }
    } else if (whole) {
      if (whole[1]) module.namespaces.set(whole[1], fileOf(file, whole[2]));
      else module.stars.push(fileOf(file, whole[2]));
    } else if (declaration) {
      const names = declaration[1] ? [declaration[1]] : declaration[2].match(/[\w$]+/g);
      for (const name of names) module.declared.set(name, [...(module.declared.get(name) ?? []), statement]);
      if (statement.startsWith("export")) module.exported.push(...names);
    }
  }
  return module;
}

/** The names that a declaration file exports, and every declaration that they lead to, whichever file it is in. */
export function exportedTypes(entry) {
  const modules = new Map();
  const moduleAt = (file) => modules.get(file) ?? modules.set(file, readModule(file)).get(file);
  const namesOf = (file) => [...moduleAt(file).exported, ...moduleAt(file).stars.flatMap(namesOf)];
  const visited = new Set();
  const declarations = new Set();

  function visit(file, name) {
    if (!file || visited.has(`${file} ${name}`)) return;
    visited.add(`${file} ${name}`);
    const { declared, links, namespaces, stars } = moduleAt(file);
    if (links.has(name)) visit(...links.get(name));
    for (const star of stars) visit(star, name);
    for (const statement of declared.get(name) ?? []) {
      // Moving a type to another file, or exporting it there, changes nothing for users.
      declarations.add(statement.replace(/^(export )?(declare )?/, "").replace(/import\("\.[^"]*"\)\./g, ""));
      for (const [, specifier, imported, word, member] of statement.matchAll(MENTION)) {
        if (specifier) visit(fileOf(file, specifier), imported);
        else if (namespaces.has(word)) visit(namespaces.get(word), member);
        else if (word) visit(file, word);
      }
    }
  }

  const names = [...new Set(namesOf(entry))].sort();
  for (const name of names) visit(entry, name);
  return { names, declarations: [...declarations] };
}
