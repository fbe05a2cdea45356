// How many more releases of one size fit, under each composition.

import { get } from "../../api/client.js";
import { bars } from "../../charts/bars.js";
import { capital, count } from "../../format.js";
import { badge, card, hint } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { deltaInput, field, numberIn, numberInput, positiveInput } from "../../ui/fields.js";
import { region } from "../../ui/region.js";

export function forecastCard({ dataset, budget, path }) {
  const epsilon = positiveInput({
    required: true,
    value: Number((budget.epsilon / 100).toPrecision(1)),
  });
  const delta = deltaInput({ placeholder: "0" });
  const pooled = numberInput({ min: 1, step: 1, placeholder: "1" });

  async function forecast() {
    const fault = epsilon.validationMessage || delta.validationMessage || pooled.validationMessage;
    if (fault) return hint(fault);
    const size = {
      epsilon: numberIn(epsilon),
      delta: numberIn(delta),
      pool_periods: numberIn(pooled),
    };
    return comparison(
      await get(`${path}/budget/forecast`, { ...size, period: budget.period_start }),
      pooled.value > 1 ? "these periods" : "this period",
    );
  }

  const answer = region(forecast);
  answer.setAttribute("aria-live", "polite");
  return card(
    {
      title: "What still fits",
      text: "How many more releases of one size the budget has room for.",
    },
    h(
      "div.field-grid",
      { oninput: () => answer.load(forecast) },
      field("ε of each release", epsilon),
      budget.delta > 0 && field("δ of each release", delta),
      budget.period &&
        dataset.input === "trips" &&
        field(`${capital(budget.period)}s that each pools`, pooled),
    ),
    answer,
  );
}

function comparison(forecast, scope) {
  const row = (name) => ({
    name: [
      `${capital(name)} composition `,
      name === forecast.composition && badge("In use", "good"),
    ],
    value: forecast[name] ?? 0,
    text:
      forecast[name] === null
        ? "Needs a budget with δ above 0"
        : h("strong", count(forecast[name], "release")),
    isFaint: name !== forecast.composition,
  });
  const forLife = "lifetime" in forecast && count(forecast.lifetime, "release");
  return h(
    "div.stack",
    bars([row("basic"), row("advanced")]),
    forLife && hint(`That is in ${scope}. The lifetime has room for ${forLife} from now on.`),
  );
}
