// What is wrong with the page as the browser has laid it out.
() => {
  const SMALLEST_TEXT = 11; // CSS pixels
  const faults = [];
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push("the page scrolls sideways");
  // A page with a chooser ends in its one script.
  const own = document.querySelector(".chooser") && document.querySelector("body > script:last-child");
  const active = [...document.querySelectorAll("script, img, iframe, link, object")];
  if (active.some((element) => element !== own)) faults.push("a label became markup");

  for (const svg of document.querySelectorAll("figure > svg")) {
    const fault = (what) => faults.push(`${svg.getAttribute("aria-label")}: ${what}`);
    const frame = svg.getBoundingClientRect();
    const zoom = frame.width / svg.viewBox.baseVal.width;
    if (![...svg.querySelectorAll("path")].some((path) => path.getBBox().width > 0)) fault("nothing is drawn");

    const labels = [...svg.querySelectorAll("text")].map((text) => [text, text.getBoundingClientRect()]);
    labels.forEach(([text, box], index) => {
      const words = `"${text.textContent}"`;
      if (parseFloat(getComputedStyle(text).fontSize) * zoom < SMALLEST_TEXT) fault(`${words} is too small`);
      const margins = [box.left - frame.left, frame.right - box.right, box.top - frame.top, frame.bottom - box.bottom];
      if (Math.min(...margins) < -0.5) fault(`${words} is clipped`);
      for (const [other, its] of labels.slice(index + 1)) {
        const across = Math.min(box.right, its.right) - Math.max(box.left, its.left);
        const down = Math.min(box.bottom, its.bottom) - Math.max(box.top, its.top);
        if (across > 0.5 && down > 2 * zoom) fault(`${words} overlaps "${other.textContent}"`);
      }
    });
  }
  return faults;
}
