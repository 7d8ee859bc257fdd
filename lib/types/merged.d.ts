/** The one object type that has the keys of every member of a union. */
export type Merged<Union> = (Union extends unknown ? (member: Union) => void : never) extends (all: infer All) => void ? All : never;
