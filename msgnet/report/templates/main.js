// Shows the view that the address names, so that Back and bookmarks work.
"use strict";
(async () => {
  await loadStudy();
  const [overview, view, matches, search] = ["overview", "view", "matches", "search"].map((id) => document.getElementById(id));
  const input = search.querySelector("input");
  let subject = "";
  let overviewScroll = 0;

  function route() {
    const wanted = new URLSearchParams(location.hash.slice(1));
    const gene = study.ids.indexOf(wanted.get("gene"));
    const module = study.modules[wanted.get("module") - 1];
    const submodule = study.submodules[wanted.get("submodule") - 1];
    const [earlier, scroll] = [subject, scrollY];
    subject = module ? `module ${module.place}` : "";
    if (submodule) subject = `submodule ${submodule.number}`;
    if (gene >= 0) subject = `gene ${gene}`;
    if (!earlier) overviewScroll = scroll;
    document.getElementById("pair").close();
    matches.replaceChildren();
    [overview.hidden, view.hidden] = [Boolean(subject), !subject];
    if (!subject) {
      fill(view);
      overview.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.Plots.resize(plot));
      const section = document.getElementById(location.hash.slice(1));
      if (section) section.scrollIntoView();
      else scrollTo(0, overviewScroll);
      return;
    }
    const setView = () => (module ? moduleView(module, wanted) : submoduleView(submodule, wanted));
    fill(view, note(element("a", { href: "#" }, "← Overview")), module || submodule ? setView() : geneView(gene));
    scrollTo(0, subject === earlier ? scroll : 0);
  }

  input.addEventListener("input", () => matches.replaceChildren(...searchResults(input.value)));
  input.addEventListener("focus", () => input.select());
  search.addEventListener("submit", (event) => {
    event.preventDefault();
    matches.replaceChildren(...searchResults(input.value));
    if (matches.firstChild?.href) matches.firstChild.click();
  });
  document.addEventListener("click", ({ target }) => {
    if (target !== input) matches.replaceChildren();
    if (target.id === "pair" || target.closest("#pair a")) document.getElementById("pair").close();
  });
  history.scrollRestoration = "manual";
  addEventListener("hashchange", route);
  showOverview();
  route();
  document.body.dataset.ready = "";
})();
