"use strict";
// Names only ever become text nodes.
const MOST_LISTED = 100;
const columns = document.getElementById("ranked").textContent.split("\n").slice(0, -1).map(line => {
  const [rank, score, size, name = "", remark = ""] = line.split("\t");
  return { rank, score, size: Number(size || Infinity), name, remark };
});

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function offerSizes(control) {
  const [number, slider] = control.querySelectorAll("input");
  const points = [...document.querySelectorAll("circle[data-size]")].map(circle => ({
    size: Number(circle.dataset.size),
    score: Number(circle.dataset.score),
    cost: circle.dataset.cost,
    cx: parseFloat(circle.getAttribute("cx")),
    cy: parseFloat(circle.getAttribute("cy")),
  }));
  const order = columns.filter(column => column.size < Infinity).sort((a, b) => a.size - b.size);
  const chosen = Number(number.defaultValue);
  const pointer = document.getElementById("pointer");

  function show(wanted) {
    const within = order.filter(column => column.size <= wanted);
    const size = Math.min(within.length, points.at(-1).size);
    const place = points.findIndex(point => point.size >= size);
    const [above, below] = [points[place], points[Math.max(place - 1, 0)]];
    const wasTried = above.size === size;
    const step = point => Math.log1p(point.size) - Math.log1p(below.size);
    const share = wasTried ? 1 : step({ size }) / step(above);
    const between = key => below[key] + share * (above[key] - below[key]);
    const score = between("score").toFixed(3);
    const options = control.dataset.options.split(" ");
    const setting = options.map(name => name + (name.startsWith("-") ? " " : "=") + size);
    control.querySelector("p").textContent = [
      `With ${size} of ${columns.length} columns the score is`,
      wasTried ? `${score}.` : `about ${score}, to judge by ${below.size} and ${above.size}.`,
      wasTried && above.cost ? `They cost ${above.cost}.` : "",
      size === chosen ? "This is the selection." : size ? `To select so many, set ${setting.join(" and ")}.` : "",
    ].filter(Boolean).join(" ");
    const names = size === chosen ? [] : within.slice(0, MOST_LISTED);
    control.querySelector("ul").replaceChildren(
      ...names.map(own => element("li", own.size > chosen ? "added" : "", element("bdi", "", own.name))),
      ...(names.length && size > MOST_LISTED ? [element("li", "added", `and ${size - MOST_LISTED} more`)] : []),
    );
    for (const key of ["cx", "cy"]) pointer.setAttribute(key, between(key) + "%");
    pointer.setAttribute("visibility", size === chosen ? "hidden" : "visible");
    slider.value = place;
  }

  number.addEventListener("input", () => number.value && show(Number(number.value)));
  slider.addEventListener("input", () => show((number.value = points[slider.value].size)));
  show((number.value = chosen));
  control.hidden = false;
}

function offerSearch(control) {
  const leaders = document.querySelector(".ranking tbody");
  const found = leaders.parentNode.appendChild(document.createElement("tbody"));
  const row = own => {
    const name = element("td", "name", element("bdi", "", own.name), " ", element("small", "", own.remark));
    const cells = [element("td", "count", own.rank), name, element("td", "number", own.score)];
    return element("tr", own.remark.startsWith("selected") ? "chosen" : "", ...cells);
  };
  control.querySelector("input").addEventListener("input", event => {
    const query = event.target.value.trim().toLowerCase();
    const matches = query ? columns.filter(own => own.name.toLowerCase().includes(query)) : [];
    const rest = matches.length > MOST_LISTED ? `; the best ${MOST_LISTED} are shown` : "";
    control.querySelector("p").textContent = query && `${matches.length} found${rest}.`;
    found.replaceChildren(...matches.slice(0, MOST_LISTED).map(row));
    leaders.hidden = Boolean(query);
  });
  control.hidden = false;
}

document.querySelectorAll("#sizes").forEach(offerSizes);
document.querySelectorAll("#search").forEach(offerSearch);
