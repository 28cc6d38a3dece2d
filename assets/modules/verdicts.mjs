// Verdicts that take measuring come on the view channel, after the animation and its estimates.
// They are kept here, so that a later answer about the same settings does not bring the estimates back.

const MEASURED = ["verdicts", "run-notes"];

function withFocus(component, focus) {
  const key = component.props["data-value"];
  if (key === undefined) return component;
  return { ...component, props: { ...component.props, "aria-pressed": String(key === focus) } };
}

export class MeasuredVerdicts {
  // Keeps the measured parts of a view's answer, if it has any.
  keep(children, settings) {
    if (!children.verdicts) return;
    this.settings = JSON.stringify(settings);
    this.children = Object.fromEntries(Object.entries(children).filter(([id]) => MEASURED.includes(id)));
  }

  // Returns an answer's children, with the measured parts in place of any estimates.
  over(children, settings, focus) {
    if (!children.verdicts || JSON.stringify(settings) !== this.settings) return children;
    const verdicts = this.children.verdicts.map((component) => withFocus(component, focus));
    return { ...children, ...this.children, verdicts };
  }
}
