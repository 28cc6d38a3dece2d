// Marks a mistake inside its box, with a see-through copy of the text laid over it.

const COPIED = ["font", "letterSpacing", "padding", "borderWidth", "textAlign"];
let remove = () => {};

export const clearMark = () => remove();

// `before` counts the characters before it, but for spaces and separators.
export function mark(box, before) {
  const text = box.value;
  const start = [...text.matchAll(/[^\s;,]/g)][before]?.index ?? text.length;
  const [word] = /^(?:\\?[\p{L}\d_]+|.)?/u.exec(text.slice(start));
  const copy = Object.assign(document.createElement("div"), { className: "marked", ariaHidden: "true" });
  const flag = Object.assign(document.createElement("mark"), { textContent: word || " " });
  copy.append(text.slice(0, start), flag, text.slice(start + word.length), "  ");
  const control = box.closest("[data-control]");
  const style = getComputedStyle(box);
  for (const name of COPIED) copy.style[name] = style[name];
  copy.style.whiteSpace = box.matches("textarea") ? "pre-wrap" : "pre";
  const follow = () => {
    const [own, around] = [box, control].map((part) => part.getBoundingClientRect());
    const place = { left: own.left - around.left, top: own.top - around.top, width: own.width, height: own.height };
    for (const side in place) copy.style[side] = `${place[side]}px`;
    if (box.matches("input")) copy.style.lineHeight = `${box.clientHeight}px`;
    copy.scrollTo(box.scrollLeft, box.scrollTop);
  };
  control.append(copy);
  follow();
  if (document.activeElement === box) box.setSelectionRange(start, start);
  box.scrollTo(
    Math.max(0, flag.offsetLeft - 0.7 * box.clientWidth),
    Math.max(0, flag.offsetTop - box.clientHeight / 2),
  );
  follow();
  const listening = new AbortController();
  remove = () => {
    copy.remove();
    listening.abort();
  };
  for (const type of ["scroll", "blur"]) box.addEventListener(type, follow, { signal: listening.signal });
  box.addEventListener("input", remove, { signal: listening.signal });
}
