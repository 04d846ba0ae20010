showOverview();
showSummary();
showTimeline();
showEvents();
showTree();
showRing();
showFindings();

byId("close").onclick = () => byId("dialog").close();
byId("dialog").onclick = (event) => event.target === event.currentTarget && byId("dialog").close();
byId("theme").onclick = () => {
  const { style } = document.documentElement;
  const dark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
};
document.body.dataset.ready = "true";
