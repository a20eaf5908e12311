// Calls to the venue's API, and the token that they carry. It is kept for this tab only, and never put in an address.

const STORED_TOKEN = "meffex token";
const READ_TIMEOUT_MS = 30_000;

let token = sessionStorage.getItem(STORED_TOKEN) ?? "";
let role = "";
let onRoleChange = () => {};

export const currentRole = () => role;
export const mayAct = () => role === "supervision";
export const hasToken = () => Boolean(token);

export function onRole(listener) {
  onRoleChange = listener;
}

/** A header holds bytes, so a token beyond ASCII goes as UTF-8. */
const asBytes = (text) => String.fromCharCode(...new TextEncoder().encode(text));

async function request(method, path, body, bearer) {
  let response;
  try {
    response = await fetch(`api/v1/${path}`, {
      method,
      headers: bearer ? { Authorization: `Bearer ${asBytes(bearer)}` } : {},
      body: body && JSON.stringify(body),
      signal: method === "GET" ? AbortSignal.timeout(READ_TIMEOUT_MS) : null,
    });
  } catch {
    const doubt = method === "GET" ? "" : " The audit trail will show whether this took effect.";
    throw new Error(`The venue does not answer.${doubt}`);
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  if (response.status === 401 && token && bearer === token) signOut("The venue no longer takes the token.");
  throw new Error(answer?.code ? `${answer.code}: ${answer.detail}` : `The venue answered ${response.status}.`);
}

/** Throws an error in the venue's own words. */
export const call = (method, path, body) => request(method, path, body, token);

/** What is empty in `query` is left out. */
export function read(path, query = {}) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value)).toString();
  return call("GET", search ? `${path}?${search}` : path);
}

/** With nothing `given`, checks the token that is kept. */
export async function signIn(given) {
  const kept = token;
  const answer = await request("GET", "role", undefined, given ?? kept);
  if (given === undefined && token !== kept) return;
  token = given ?? kept;
  sessionStorage.setItem(STORED_TOKEN, token);
  if (role !== answer.role) {
    role = answer.role;
    onRoleChange("");
  }
}

export function signOut(why) {
  token = role = "";
  sessionStorage.removeItem(STORED_TOKEN);
  onRoleChange(why);
}
