// Says whether what the screen shows is current, and why not.

import { byId, setNotice, setText } from "./dom.js";
import { onSections } from "./feed.js";
import { time } from "./format.js";

function state({ link, status, heardAt }) {
  const since = heardAt ? ` The last update came at ${time(heardAt.toISOString())} on the wall clock.` : "";
  if (link === "lost") return ["Stale", `${status.trouble || "The venue does not answer."} Reconnecting.${since}`];
  if (status.trouble) return [status.standby ? "Standby" : "Stale", status.trouble + since];
  return [status.busy ? "Live, slowed" : "Live", ""];
}

export function startStatus() {
  onSections(["link", "status"], (screen) => {
    const [word, notice] = state(screen);
    setText(byId("link"), word, screen.current ? "link live" : "link");
    byId("link").title = screen.current ? `Updated at most every ${screen.status.frame_s} s` : "";
    setNotice(byId("banner"), notice);
    setText(byId("venue"), screen.status.venue ?? "");
    document.body.classList.toggle("stale", !screen.current);
  });
}
