// The page of an analysis: ties the controls, the view and the curves to the player.
"use strict";

const view = new View(byId("view"), report.stage);
const player = new Player(update);
const curves = new Curves(
  byId("curves"),
  (index, distance) => player.moveTo(index, distance),
  (mark) => player.stopAt(mark),
);
const trackName = (track) => `${track.name} (mode ${track.mode + 1})`;
let offered = null;

function update() {
  const { track, mark, values } = player;
  const mode = report.modes[track.mode];
  view.show(player.frames, player.room, mode.colour);
  curves.show(values, mode.colour, mark);
  showReadings(mark?.name ?? `${mode.name} · ${track.name}`, mark?.readings ?? roughReadings(values));
  highlight(`branch:${track.branch}`, mark?.target);
  setText(byId("play"), player.playing ? "Pause" : "Play");
  byId("play").disabled = byId("scrub").disabled = !player.length;
  if (byId("track").selectedIndex !== player.index) byId("track").selectedIndex = player.index;
  byId("scrub").value = player.length ? (byId("scrub").max * player.distance) / player.length : 0;
  if (mark !== offered) byId("ways").replaceChildren(...(mark?.kind === "transition" ? waysFrom(mark) : []));
  offered = mark;
}

// Between samples the values are interpolated, so they get fewer digits than the tables have.
function roughReadings(values) {
  return report.coordinates.flatMap(({ name, isAngle, isListed }, k) => {
    const decimals = isAngle ? 1 : Math.max(report.decimals - 2, 0);
    return isListed ? [[name, Number(values[k].toFixed(decimals)).toFixed(decimals)]] : [];
  });
}

function waysFrom(mark) {
  const buttons = mark.ways.flatMap((way) => {
    const track = report.tracks[way.track];
    const passes = mark.ways.filter((other) => other.track === way.track);
    const name = trackName(track) + (passes.length > 1 ? `, pass ${passes.indexOf(way) + 1}` : "");
    const choices =
      way.distance === null
        ? [[1, name]]
        : [
            [1, `${name} →`],
            [-1, `${name} ←`],
          ];
    return choices.map(([direction, text]) => {
      const button = element("button", text);
      button.style.borderLeftColor = report.modes[track.mode].colour;
      button.addEventListener("click", () => player.leaveBy(way, direction));
      return button;
    });
  });
  return [element("span", "Go on along"), ...buttons];
}

const chooseTrack = (index) => player.moveTo(index, report.tracks[index].start);
const drawCurves = () => curves.draw([byId("across").selectedIndex, byId("up").selectedIndex]);

byId("track").append(...report.tracks.map((track) => element("option", trackName(track))));
["across", "up"].forEach((id, k) => {
  byId(id).append(...report.coordinates.map(({ name }) => element("option", name)));
  byId(id).selectedIndex = report.pair[k];
  byId(id).addEventListener("change", drawCurves);
});
byId("play").addEventListener("click", () => (player.playing ? player.pause() : player.play()));
byId("track").addEventListener("change", (event) => chooseTrack(event.target.selectedIndex));
byId("halt").addEventListener("change", (event) => (player.halts = event.target.checked));
byId("scrub").addEventListener("input", ({ target }) => {
  player.moveTo(player.index, (player.length * target.value) / target.max);
  if (player.playing) player.pause();
});
onTarget((target) => {
  const mark = report.marks.find((each) => each.target === target);
  if (mark) player.stopAt(mark);
  else chooseTrack(report.tracks.findIndex(({ branch }) => `branch:${branch}` === target));
});

player.halts = byId("halt").checked; // a browser may restore it on reloading
chooseTrack(0);
drawCurves();
