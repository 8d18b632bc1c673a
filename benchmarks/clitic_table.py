"""Common words with every pronoun clitic. No noun or verb here is in the model's own word lists."""

from ensemble.arabic.embedded_training import inflection
from ensemble.arabic.embedded_training.notation import PRONOUNS

NOUNS = """مطرقة مائدة بوابة عربة شاحنة مركب منبه قناع درع رمح عصا ريشة جناح ذيل مخلب قفص
جذر ثمرة محصول ثروة تجارة صناعة حرفة منصب رتبة خطبة مقالة مذكرة جدول منهج مذهب عقيدة
إرادة عزيمة همة سمعة هوية جنسية إقامة مغادرة رفقة بشرة قامة لياقة"""
VERBS = """واجه/يواجه هاجم/يهاجم حارب/يحارب قاوم/يقاوم عارض/يعارض أيّد/يؤيد كلّف/يكلف
وظّف/يوظف طمأن/يطمئن أفزع/يفزع أرهق/يرهق أعان/يعين صدم/يصدم جذب/يجذب حرم/يحرم
شتم/يشتم عزل/يعزل بعث/يبعث لدغ/يلدغ استغلّ/يستغل اعتقل/يعتقل احتضن/يحتضن تحدى/يتحدى"""
PREPOSITIONS = "ل ب من عن في على إلى مع عند لدى أمام خلف وراء فوق تحت حول بعد قبل بين دون"
_POSSESSIVES = [pronoun for pronoun in PRONOUNS if pronoun != "ني"]
_OBJECTS = [pronoun for pronoun in PRONOUNS if pronoun != "ي"]

#: For each kind of word, a frame that has it last.
FRAMES = {"Nouns": "تحدثوا طويلا عن", "Verbs": "أخبروني أن الرجل", "Prepositions": "وضع الرجل شيئا"}


def rows():
    """Each word's kind and its right segments."""
    for noun in NOUNS.split():
        for pronoun in _POSSESSIVES:
            yield "Nouns", (inflection.noun_before_pronoun(noun, pronoun, "gen"), pronoun)
    for entry in VERBS.split():
        verb = inflection.Verb(*entry.split("/"))
        for form in (verb.past(inflection.HE), verb.present(inflection.HE)):
            for pronoun in _OBJECTS:
                yield "Verbs", (inflection.verb_before_pronoun(form), pronoun)
    for word in PREPOSITIONS.split():
        for pronoun in _POSSESSIVES:
            stem = inflection.particle_before_pronoun(word, pronoun).replace("اء", "ائ")
            if stem + pronoun != word:  # فيّ is spelt like في.
                yield "Prepositions", (stem, pronoun)


def outcomes(model, framed):
    """Each row, with the segments that the model finds."""
    table = list(rows())
    lines = [f"{FRAMES[kind] if framed else ''} {''.join(parts)}".strip() for kind, parts in table]
    for (kind, parts), found in zip(table, model.tag_all(lines), strict=True):
        yield kind, parts, found.forms[-found.sizes[-1] :]
