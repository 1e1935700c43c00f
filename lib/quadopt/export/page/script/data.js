// The data that the program packed. Places are relative to `data.origin`, so that floats hold them.

export const data = JSON.parse(document.getElementById('data').textContent);

function bufferOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; ++i) bytes[i] = text.charCodeAt(i);
  return bytes.buffer;
}

export const floatsOf = (base64) => new Float32Array(bufferOf(base64));
export const integersOf = (base64) => new Uint32Array(bufferOf(base64));
export const vectorAt = (numbers, first = 0) => new THREE.Vector3().fromArray(numbers, first);

// Splits packed floats into records of one length.
export function recordsOf(base64, length) {
  const numbers = floatsOf(base64);
  return Array.from({length: numbers.length / length},
      (_, i) => numbers.subarray(i * length, (i + 1) * length));
}
