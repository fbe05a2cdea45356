// The options that a check asks for, each as `{ option, candidates }`.

/** Messages put the names of options in backticks. */
const namedIn = (text) => [...text.matchAll(/`(\w+)[`=]/g)].map(([, name]) => name);

export function questionsOfRefusal({ option, candidates, message }) {
  return option ? [{ option, candidates }] : namedIn(message).map((name) => ({ option: name }));
}

export function questionsOfReceipt({ receipt: { questions = [] }, warnings }, header) {
  return questions.map((each) =>
    each.option === "where" ? { ...each, candidates: conditionsIn(warnings, header) } : each,
  );
}

/** The other ways that the warnings give to settle the doubts about the options `asked`. */
export const alternatives = (warnings, asked) =>
  warnings
    .map(namedIn)
    .filter((names) => names.some((name) => asked.includes(name)))
    .flat();

/** Those that the warnings propose, such as valid=true, where one alone would do. */
function conditionsIn(warnings, header) {
  const text = warnings.filter((each) => /`where`(?!.*once for each)/.test(each)).join(" ");
  const after = (name) => text.split(` ${name}=`).slice(1);
  return header.flatMap((name) => after(name).map((rest) => `${name}=${/^\w*/.exec(rest)[0]}`));
}
