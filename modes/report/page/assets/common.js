// What both kinds of page use.
"use strict";

const report = JSON.parse(document.getElementById("data").textContent);
const colours = report.stage.colours;
const byId = (id) => document.getElementById(id);

// Plotly reads tags in its texts, and names come from the user's file.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const plotFont = { family: "system-ui, sans-serif", size: 13, color: colours.ink };
const plotConfig = (buttons) => ({ responsive: true, displaylogo: false, showTips: false, modeBarButtons: [buttons] });

function element(tag, text, ...children) {
  const made = document.createElement(tag);
  made.textContent = text;
  made.append(...children);
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text; // or a screen reader would say it at every frame
}

function showReadings(title, readings) {
  setText(byId("place"), title);
  const entries = readings.map(([name, value]) => element("div", "", element("dt", name), element("dd", value)));
  byId("readings").replaceChildren(...entries);
}

// Rows of the tables, nodes of the graph and cards of the gallery name what they show in `data-target`.
const targets = [...document.querySelectorAll("[data-target]")];

function onTarget(choose) {
  for (const target of targets) {
    const act = () => {
      choose(target.dataset.target);
      byId("view").closest(".card").scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
    target.addEventListener("click", act);
    if (target.tagName !== "BUTTON") target.addEventListener("keydown", (event) => event.key === "Enter" && act());
  }
}

function highlight(...names) {
  for (const target of targets) target.classList.toggle("current", names.includes(target.dataset.target));
}
