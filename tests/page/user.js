// What a user does to a page, and sees of it.
const user = {
  problems: [],
  all: (selector) => [...document.querySelectorAll(selector)],
  texts: (selector) => user.all(selector).map((it) => it.textContent),
  details: () => document.getElementById("details").innerText,
  title: () => user.texts("#details h2")[0],
  press(key, shiftKey = false) {
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true }));
    return user.title();
  },
  filter(text) {
    const box = document.getElementById("filter");
    box.value = text;
    box.dispatchEvent(new Event("input"));
    return user.texts(".name");
  },
  /** For each cell of a lane, its marks and whether it woke. */
  lane: (lane) =>
    user.all(`.cell[data-lane="${lane}"]`).map((cell) => [...cell.children, cell].flatMap((it) => [...it.classList].slice(1)).join(" ")),
  /** By the Web Content Accessibility Guidelines. */
  luminance(colour) {
    const linear = (part) => (part <= 10 ? part / 3294 : (part / 269 + 0.0521) ** 2.4);
    const [red, green, blue] = colour.match(/[\d.]+/g).map(linear);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  },
  paper(it) {
    const colour = getComputedStyle(it).backgroundColor;
    return colour.startsWith("rgba") ? user.paper(it.parentElement) : user.luminance(colour);
  },
  leastContrast() {
    const hasText = (it) => [...it.childNodes].some((child) => child.nodeType === Node.TEXT_NODE && child.data.trim());
    const contrasts = user.all("body *").filter(hasText).map((it) => {
      const [ink, paper] = [user.luminance(getComputedStyle(it).color) + 0.05, user.paper(it) + 0.05];
      return Math.max(ink / paper, paper / ink);
    });
    return Math.min(...contrasts);
  },
};

addEventListener("error", (error) => user.problems.push(error.message));
addEventListener("securitypolicyviolation", (violation) => user.problems.push(violation.blockedURI));

async function report(checks) {
  const answer = await checks().catch((error) => user.problems.push(error.stack));
  user.problems.push(...performance.getEntriesByType("resource").map((it) => it.name));
  const json = JSON.stringify({ answer, problems: user.problems });
  document.documentElement.dataset.report = new TextEncoder().encode(json).join();
}
