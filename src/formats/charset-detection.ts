import { decodeFile } from './charsets.ts';

/** For each code page, the letters beyond ASCII of each language that is written in it. Of equals, the first wins. */
const latin: Record<string, string> = {
  'windows-1252': 'àâçéèêëîïôùûœ äöüß áéíóúñü¿¡ áàâãçéêíóôõú àèéìòù åäöæøé áéíóúýþðæö àçèéíïòóúü äöõüšž',
  'windows-1250': 'ąćęłńóśźż áčďéěíňóřšťúůýžľô áéíóöőúüű čćđšž ăâîşţ',
  'windows-1254': 'çğıöşüİâ',
  'windows-1257': 'ąčęėįšųūž āčēģīķļņšūž',
};

/** The commonest letters of other scripts. Text that is read in the wrong code page has far fewer of them. */
const others: Record<string, string> = {
  'windows-1251': 'оеаинтсрвлі',
  'koi8-r': 'оеаинтсрвл',
  'windows-1253': 'αοετινσςρπάί',
  'windows-1255': 'יוהלאתמרב',
  'windows-1256': 'اليمنوتره',
  'windows-874': 'านรอกเงม่้ั',
  shift_jis: 'ぁ-ヶ。',
  'euc-jp': 'ぁ-ヶ。',
  'euc-kr': '이다는에요가지어하고을그나니아서도은해야',
  gb18030: '的我你是了不们这一他么在有个好，。？',
  big5: '的我你是了不們這一他麼在有個好，。？',
};

/** Each matches the letters that fit a language. Accented letters stand beside plain ones, and those of other scripts in runs. */
const patterns = Object.entries({ ...latin, ...others }).map(([charset, languages]) => ({
  charset,
  languages: languages
    .split(' ')
    .map((set) => (charset in latin ? `(?<=[A-Za-z])[${set}]|[${set}](?=[a-z])` : `(?<![A-Za-z])[${set}](?![\\0-~])`))
    .map((source) => new RegExp(source, 'gu')),
}));

/** The code page in which a text reads most like a language, for `decodeFile` to use if the text is not Unicode. */
export function detectCharset(bytes: Uint8Array): string | undefined {
  const from = bytes.findIndex((byte) => byte > 127);
  if (from < 0 || !new TextDecoder().decode(bytes).includes('\ufffd')) return undefined;
  const sample = bytes.subarray(Math.max(0, from - 1), from + 16_384);
  let [best, most] = ['windows-1252', sample.filter((byte) => byte > 127).length / 10];
  for (const { charset, languages } of patterns) {
    const text = decodeFile(sample, { charset });
    // A character of East Asia takes two bytes, and is far less likely to be met by chance.
    const weight = /^(?:windows|koi)/.test(charset) ? 1 : 4;
    for (const letters of languages) {
      const score = weight * (text.match(letters)?.length ?? 0);
      if (score > most) [best, most] = [charset, score];
    }
  }
  return best;
}

export type DetectCharset = typeof detectCharset;
