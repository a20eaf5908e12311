// Controls over one session, and the fault drills.

import { check, control, drastic, reason, session, text, whole } from "./fields.js";

const drill = (title, about, name, ...fields) =>
  control(title, about, `sessions/{session}/drills/${name}`, [session, ...fields]);

export const SESSIONS = {
  disconnect: control(
    "Disconnect",
    "Sends a Logout and closes the line. The member may log on again.",
    "sessions/{session}/disconnect",
    [session, reason],
    drastic((values) => `Disconnect ${values.session}?`),
  ),
  numbers: control(
    "Set sequence numbers",
    "Only while the session is away. What is left empty stays.",
    "sessions/{session}/numbers",
    [session, whole("next_in", "Next from the member"), whole("next_out", "Next to the member")],
    { method: "PUT", confirm: (values) => `Change the sequence numbers of ${values.session}?` },
  ),
};

export const DRILLS = {
  drop: { ...drill("Drop the line", "Closes the connection without a Logout.", "drop"), danger: true },
  skip: drill(
    "Skip numbers",
    "Leaves a gap in the venue's sequence numbers.",
    "skip",
    whole("count", "Numbers", { initial: 5 }),
  ),
  askResend: drill(
    "Ask for a resend",
    "Sends a ResendRequest for the member's latest messages.",
    "ask-resend",
    whole("count", "Messages", { initial: 10 }),
  ),
  duplicate: drill(
    "Send a duplicate",
    "Sends the latest application message again.",
    "duplicate",
    check("poss_resend", "As PossResend (97)", { hint: "Under a new number, rather than as PossDup (43)" }),
  ),
  silence: drill(
    "Go silent",
    "The venue reads and sends nothing, and then catches up.",
    "silence",
    text("seconds", "For seconds", { required: true, initial: "30" }),
  ),
  delay: drill(
    "Delay reports",
    "Everything reaches the member late, and in order.",
    "delay",
    whole("milliseconds", "By milliseconds", { required: true, initial: 500 }),
    text("seconds", "For seconds", { initial: "60" }),
  ),
  refuseOrder: drill("Refuse next order", "The session's next new order is refused.", "refuse-order"),
  endDrills: control(
    "End drills",
    "Ends a silence, a delay or a waiting refusal.",
    "sessions/{session}/drills",
    [session],
    {
      method: "DELETE",
    },
  ),
};
