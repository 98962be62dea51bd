// Pasted HTML, cut down to what will be sent. The server cleans it again, so this is for the writer's eyes only.

const LINK = /^(https?:\/\/|mailto:|tel:)/i;
// Google Docs, for one, writes emphasis only as a style.
const EMPHASIS = { b: /font-weight:\s*(bold|[6-9]00)/, i: /font-style:\s*italic/ };

// The page's policy forbids style sheets even in a document that is only parsed.
const withoutSheets = (html) => html.replace(/<style\b.*?(<\/style>|$)/gis, "");

function keepEmphasis(span) {
  for (const [tag, pattern] of Object.entries(EMPHASIS)) {
    if (!pattern.test(span.getAttribute("style"))) continue;
    const wrapper = span.ownerDocument.createElement(tag);
    span.replaceWith(wrapper);
    wrapper.append(span);
  }
}

// Systems wrap the clipboard's HTML in comments and line breaks. A single paragraph joins the line that it is put in.
function nodesToInsert(parent) {
  const isPadding = (node) => node instanceof Comment || (node instanceof Text && /^\s*\n\s*$/.test(node.data));
  const nodes = [...parent.childNodes];
  while (isPadding(nodes[0])) nodes.shift();
  while (isPadding(nodes.at(-1))) nodes.pop();
  return nodes.length === 1 && nodes[0].matches?.("div, p") ? nodesToInsert(nodes[0]) : nodes;
}

export function simplified(html, tags, isOwnImage) {
  const { body } = new DOMParser().parseFromString(withoutSheets(html), "text/html");
  body.querySelectorAll("span[style]").forEach(keepEmphasis);
  body.querySelectorAll("script, style, svg, template, title").forEach((element) => element.remove());
  for (const element of body.querySelectorAll("*")) {
    const [href, src] = ["href", "src"].map((name) => element.getAttribute(name) ?? "");
    // Google Docs wraps whatever is copied from it in a <b> that only its style keeps from being bold.
    const isWrapper = element.matches("b[id^=docs-internal-guid]");
    if (!element.matches(tags) || isWrapper || (element.matches("img") && !isOwnImage(src))) {
      element.replaceWith(...element.childNodes);
      continue;
    }
    element.getAttributeNames().forEach((name) => element.removeAttribute(name));
    if (element.matches("a") && LINK.test(href)) element.setAttribute("href", href);
    if (element.matches("img")) element.setAttribute("src", src);
  }
  body.replaceChildren(...nodesToInsert(body));
  return body.innerHTML;
}
