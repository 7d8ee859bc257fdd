import { lookup } from "node:dns/promises";
import ipaddr from "ipaddr.js";
import { ProxyError } from "../errors.ts";

const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");
/** Azure's host agent has an address from public space. */
const PUBLIC_LOOKING_METADATA = ["168.63.129.16"];

/** Whether an address is ordinary public unicast. Mapped, translated and tunnelled IPv6 addresses are not. */
export function isPublicAddress(text: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.parse(text);
  if (address.range() !== "unicast" || PUBLIC_LOOKING_METADATA.includes(address.toString())) return false;
  return address.kind() === "ipv4" || address.match(GLOBAL_IPV6);
}

/** Picks the addresses to connect to, so that a second DNS answer can never differ from the one checked. */
export class AddressGuard {
  constructor(
    private readonly allows: (address: string) => boolean = isPublicAddress,
    private readonly resolve: (host: string) => Promise<string[]> = resolveHost,
  ) {}

  async addressesOf({ hostname }: URL): Promise<string[]> {
    const host = hostname.replace(/^\[|\]$/g, "");
    const addresses = ipaddr.isValid(host) ? [host] : await this.resolve(host);
    if (!addresses.every((address) => this.allows(address))) {
      throw new ProxyError("source_not_allowed", "The source's address is not a public one");
    }
    return addresses;
  }
}

async function resolveHost(host: string): Promise<string[]> {
  const found = await lookup(host, { all: true });
  // IPv4 first, as many containers have no IPv6 route.
  return found.sort((a, b) => a.family - b.family).map(({ address }) => address);
}
