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

/** How many of a text's letters fit a language. Accented letters stand beside plain ones, and those of other scripts in runs. */
function scoreOf(text: string, charset: string, letters: string): number {
  const count = (pattern: string) => text.match(new RegExp(pattern, 'gu'))?.length ?? 0;
  if (charset in latin) return count(`(?<=[A-Za-z])[${letters}]|[${letters}](?=[a-z])`);
  // A character of East Asia takes two bytes, and is far less likely to be met by chance.
  return count(`(?<![A-Za-z])[${letters}](?![\\0-~])`) * (/^(?:windows|koi)/.test(charset) ? 1 : 4);
}

/** The code page in which a text reads most like a language, for `decodeFile` to use if the text is not Unicode. */
export function detectCharset(bytes: Uint8Array): string | undefined {
  const from = bytes.findIndex((byte) => byte > 127);
  if (from < 0 || !new TextDecoder().decode(bytes).includes('\ufffd')) return undefined;
  const sample = bytes.subarray(Math.max(0, from - 1), from + 16_384);
  let [best, most] = ['windows-1252', sample.filter((byte) => byte > 127).length / 10];
  for (const [charset, languages] of Object.entries({ ...latin, ...others })) {
    const text = decodeFile(sample, { charset });
    for (const letters of languages.split(' ')) {
      const score = scoreOf(text, charset, letters);
      if (score > most) [best, most] = [charset, score];
    }
  }
  return best;
}
