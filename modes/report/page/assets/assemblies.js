// The page of assemblies: the one that is chosen in the gallery or the table is shown in the view.
"use strict";

const view = new View(byId("view"), report.stage);

function choose(target) {
  const position = report.positions[Number(target.split(":")[1]) - 1];
  view.show(position.frames, position.room, colours.output);
  showReadings(position.name, position.readings);
  highlight(target);
}

onTarget(choose);
choose("position:1");
