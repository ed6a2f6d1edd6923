// Starts each part that this page has.
import { startViewer } from "./brain/viewer.js";
import { startFigures } from "./figures/figures.js";
import { data } from "./page/data.js";
import { prepareForPrinting } from "./page/print.js";
import { startSliders } from "./page/sliders.js";
import { linkRowsToChannels, makeSortable } from "./page/tables.js";
import { startTabs } from "./page/tabs.js";
import { startReview } from "./review/panel.js";
import { startTraces } from "./traces/panel.js";

const slot = (id) => document.getElementById(id);

startTabs();
startSliders();
startFigures();
makeSortable();
linkRowsToChannels();
prepareForPrinting();

if (data?.review) startReview(slot("review"));

if (data?.traces) startTraces(slot("traces"), slot("spectrum"));

if (data?.methods) startViewer(slot("viewer"), slot("viewer-more"));
