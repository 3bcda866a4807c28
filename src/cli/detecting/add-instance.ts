import { dirname, resolve } from 'node:path';
import { editConfig, setValue } from '../../host/config/edit.ts';
import type { Config, Instance } from '../../host/config/schema.ts';
import { InputError } from '../../model/errors.ts';
import { gatherAllEmbeds, gatherAllSources } from '../../providers/all.ts';
import { compact } from '../../util/values.ts';

export const idOf = (instance: Instance): string => instance.id ?? instance.type;

const locationOf = (instance: Instance, file: string) =>
  instance.type === 'folder' ? resolve(dirname(file), instance.path) : instance.url;

/** The instance's own id, which must be free, or else the first free one that its name or type gives. */
function freeId(instance: Instance, config: Config): string {
  const builtIn = [...gatherAllSources(), ...gatherAllEmbeds()].map(({ id }) => id);
  const taken = [...(config.instances ?? []).map(idOf), ...builtIn].map((id) => id.toLowerCase());
  if (instance.id && taken.includes(instance.id.toLowerCase()))
    throw new InputError(`The id "${instance.id}" is taken.`);
  const stem =
    instance.name
      ?.toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join('-')
      .slice(0, 40) ?? instance.type;
  let id = instance.id ?? stem;
  for (let n = 2; taken.includes(id); n++) id = `${stem}-${n}`;
  return id;
}

/** Adds an instance to the config file, which it makes if need be, and returns the id that it got. */
export async function addInstance(
  file: string,
  instance: Instance,
  andThen = (text: string, _: Config) => text,
): Promise<string> {
  let id = '';
  await editConfig(file, process.env, (text, config) => {
    const duplicate = config.instances?.find((other) => locationOf(other, file) === locationOf(instance, file));
    if (duplicate) throw new InputError(`It is in the config already, as "${idOf(duplicate)}".`);
    id = freeId(instance, config);
    const entry = compact({ ...instance, id });
    return andThen(
      config.instances ? setValue(text, ['instances', -1], entry) : setValue(text, ['instances'], [entry]),
      config,
    );
  });
  return id;
}
