import { API, client, read } from './kube.js';

/** Creates an object again from its backup, as a backup tool does, with its status if it has one. Gives its path. */
export async function restore({ status, metadata, ...object }) {
  const { name, namespace, labels, annotations, finalizers } = metadata;
  const all = `${API}${namespace ? `/namespaces/${namespace}` : ''}/${object.kind.toLowerCase()}s`;
  const body = { ...object, metadata: { name, labels, annotations, finalizers } };
  const made = await client.request({ method: 'POST', path: `${all}?fieldValidation=Strict`, body });
  const path = `${all}/${name}`;
  if (status)
    await client.request({
      method: 'PUT',
      path: `${path}/status?fieldValidation=Strict`,
      body: { ...made, status },
    });
  return path;
}

/** The released operator stops at an archive. Their runs go with them. */
export async function removeArchives() {
  const { items } = await read(`${API}/computeusages`);
  for (const { metadata } of items.filter(({ spec }) => spec.archive))
    await client.request({ method: 'DELETE', path: `${API}/computeusages/${metadata.name}` });
}
