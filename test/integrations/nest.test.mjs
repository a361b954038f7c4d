import "reflect-metadata";
import { Controller, Logger, Module, Post } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { expect, onTestFinished, test } from "vitest";
import { logRequests } from "../../dist/integrations/http.js";
import { nestLogger } from "../../dist/integrations/nest.js";
import { until } from "../support/program.mjs";
import { logToFiles } from "./support.mjs";

async function start(providers = [], logger = nestLogger()) {
  class AppModule {}
  Module({ providers })(AppModule);
  const app = await NestFactory.createApplicationContext(AppModule, { logger, abortOnError: false });
  onTestFinished(() => app.close());
}

test("Nest's start-up and each of its levels arrive under the context's name, and obey the XML", async () => {
  const log = logToFiles('<logger name="nest.Quiet"><level value="ERROR" /></logger>');
  await start();
  expect(log.events("nest.InstanceLoader")).toMatchObject([{ message: "AppModule dependencies initialized" }]);
  for (const method of ["verbose", "debug", "log", "warn", "error", "fatal"]) {
    new Logger("Cart")[method](method);
    new Logger("Quiet")[method](method);
  }
  const lines = (name) => log.events(name).map((event) => `${event.level} ${event.message}`);
  expect(lines("nest.Cart").join()).toBe("TRACE verbose,DEBUG debug,INFO log,WARN warn,ERROR error,FATAL fatal");
  expect(lines("nest.Quiet")).toEqual(["ERROR error", "FATAL fatal"]);
});

test("Nest's ways to pass a stack, an error and an object", async () => {
  const log = logToFiles();
  await start([], nestLogger("shop"));
  const before = log.events().length;
  const failure = new TypeError("two\nlines");
  const error = { name: "TypeError", message: "two\nlines", stack: failure.stack };
  const cart = new Logger("Cart");
  cart.error("a", failure.stack);
  Logger.error("b", failure.stack);
  Logger.error("c", undefined, "Pay");
  cart.error(failure);
  cart.error("d", "not a stack");
  cart.log("added {sku}", { sku: "A-1" });
  Logger.log("alone");
  expect(log.events().slice(before)).toMatchObject([
    { logger: "shop.Cart", message: "a", error },
    { logger: "shop", message: "b", error },
    { logger: "shop.Pay", message: "c" },
    { logger: "shop.Cart", message: "two\nlines", error },
    { logger: "shop.Cart", message: "d not a stack" },
    { logger: "shop.Cart", message: "added A-1", sku: "A-1" },
    { logger: "shop", message: "alone" },
  ]);
});

test("a provider that fails at start-up is logged with its stack", async () => {
  const log = logToFiles();
  const useFactory = function openDatabase() {
    throw new Error("no database");
  };
  await expect(start([{ provide: "db", useFactory }])).rejects.toThrow("no database");
  expect(log.text()).toMatch(/ERROR nest.ExceptionHandler no database\r?\nError: no database\n +at .*openDatabase/);
});

test("in an HTTP application, a controller's lines and its exception carry the request's id", async () => {
  const log = logToFiles();
  class CartController {
    async pay() {
      await null;
      new Logger("Cart").log("paying");
      throw new Error("declined");
    }
  }
  Post("pay")(CartController.prototype, "pay", Object.getOwnPropertyDescriptor(CartController.prototype, "pay"));
  Controller()(CartController);
  class AppModule {}
  Module({ controllers: [CartController] })(AppModule);
  const app = await NestFactory.create(AppModule, { logger: nestLogger(), forceCloseConnections: true });
  onTestFinished(() => app.close());
  await app.use(logRequests()).listen(0, "127.0.0.1");
  const headers = { "x-request-id": "r1", "content-type": "application/json" };
  await fetch(`${await app.getUrl()}/pay`, { method: "POST", headers, body: "{}" });
  await until(() => log.events("http").length > 0);
  expect(log.events().filter((event) => event.requestId === "r1")).toMatchObject([
    { logger: "nest.Cart", message: "paying" },
    { logger: "nest.ExceptionsHandler", error: { message: "declined" } },
    { logger: "http", status: 500 },
  ]);
});
