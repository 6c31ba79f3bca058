// Runs before the page is painted, so that a chosen theme does not flash.
"use strict";
{
  const root = document.documentElement;
  const system = () => (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  const stored = (use) => {
    try {
      return use(localStorage);
    } catch {
      return null; // storage may be switched off
    }
  };
  root.dataset.theme = stored((s) => s.getItem("rondo-theme")) ?? "auto";

  addEventListener("DOMContentLoaded", () => {
    const button = document.getElementById("theme");
    button.hidden = false;
    button.addEventListener("click", () => {
      const shown = root.dataset.theme === "auto" ? system() : root.dataset.theme;
      const next = shown === "dark" ? "light" : "dark";
      root.dataset.theme = next === system() ? "auto" : next;
      stored((s) => s.setItem("rondo-theme", root.dataset.theme));
    });
  });
}
