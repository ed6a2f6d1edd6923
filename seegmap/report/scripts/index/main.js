// Starts the index of a data set.
import { makeSortable } from "../page/tables.js";

makeSortable();

// Paper has no folds, and a failure's whole reason belongs on it.
addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll("details.message, details.remarks")) fold.open = true;
});
