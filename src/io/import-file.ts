/** A file of its own, which is never bundled: code that is run from kept bytecode cannot `import()`. */
export const importFile = <Module>(url: string): Promise<Module> => import(url);
