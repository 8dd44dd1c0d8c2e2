// Making elements. Strings only ever become text nodes, so no name from a program is read as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** @param {string} text @param {() => void} action @param {Record<string, string>} attributes */
export function button(text, action, attributes = {}) {
  const element = make("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", action);
  return element;
}

/** A button that shows a symbol. @param {string} symbol @param {string} label @param {() => void} action */
export function iconButton(symbol, label, action) {
  return button(symbol, action, { "aria-label": label, title: label, class: "icon" });
}

/** @param {string} id @param {string} title @param {Node[]} controls @param {Node[]} content */
export function section(id, title, controls, ...content) {
  const heading = make("h2", { id: `${id}-title` }, title);
  const header = make("header", {}, heading, make("div", { class: "controls" }, ...controls));
  return make("section", { id, "aria-labelledby": heading.id }, header, ...content);
}

/** A line on the mouse and keys, in which `[key]` is a key. @param {string} text */
export function hint(text) {
  const parts = text.split(/[[\]]/).map((part, index) => (index % 2 ? make("kbd", {}, part) : part));
  return make("p", { class: "hint" }, ...parts);
}

/** @param {HTMLElement} element @param {Record<string, () => void>} actions by `KeyboardEvent.key` */
export function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key]();
  });
}

/** An entry of a legend. @param {State} state @param {string} amount */
export function key(state, amount) {
  const swatch = make("i", { style: `background: var(--${state.colour})` });
  return make("span", { class: "key" }, swatch, `${state.name} `, make("b", {}, amount));
}

/** The states' indices, with idling last. @param {State[]} states */
export function busyFirst(states) {
  return states.map((_, index) => (index + 1) % states.length);
}

/** A bar of the states' cycles, which `all` cycles would fill. @param {State[]} states @param {number[]} cycles @param {number} all */
export function bar(states, cycles, all) {
  const parts = busyFirst(states).filter((index) => cycles[index] > 0);
  const part = (/** @type {number} */ index) => {
    const style = `width: ${(100 * cycles[index]) / all}%; background: var(--${states[index].colour})`;
    return make("i", { style, title: states[index].name });
  };
  return make("span", { class: "bar", "aria-hidden": "true" }, ...parts.map(part));
}
