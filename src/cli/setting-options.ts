import { InvalidArgumentError, Option } from "commander";
import {
  dashed,
  parseSetting,
  SETTING_NAMES,
  SETTINGS,
  type SettingName,
  type SettingValue,
  settingText,
} from "../testbed/workload/settings.js";
import { listed } from "./options.js";

export interface SettingStyle {
  readonly group: string;
  /** Each option takes a list with commas. */
  readonly sweep?: boolean;
  readonly names?: readonly SettingName[];
  /** A hunt draws what is not given. */
  readonly withDefaults?: boolean;
}

/** The options of a simulated run. */
export function settingOptions({ group, sweep, names = SETTING_NAMES, withDefaults = true }: SettingStyle): Option[] {
  return names.map((name) => {
    const { help, choices, default: usual } = SETTINGS[name];
    const parse = (text: string): SettingValue => {
      try {
        return parseSetting(name, text);
      } catch (error) {
        throw new InvalidArgumentError(`${(error as Error).message}.`.replace("?.", "?"));
      }
    };
    const value = typeof usual === "boolean" ? "[yes|no]" : choices ? "<name>" : "<n>";
    const text = `${help}${choices ? `: ${choices.join(", ")}` : ""}${withDefaults ? ` (default: ${settingText(usual)})` : ""}`;
    const option = new Option(`--${dashed(name)} ${value}`, text).helpGroup(group);
    option.argParser<unknown>((written, earlier) =>
      sweep ? [...((earlier as unknown[]) ?? []), ...listed(written).map(parse)] : parse(written),
    );
    return option.optional ? option.preset("yes") : option;
  });
}
