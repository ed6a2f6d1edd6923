import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { "no-implicit-globals": "error", "no-sequences": "error", "prefer-const": "error", eqeqeq: "error" },
  },
];
