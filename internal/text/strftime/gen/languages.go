package main

import (
	"github.com/go-playground/locales"
	"github.com/go-playground/locales/af"
	"github.com/go-playground/locales/ar"
	"github.com/go-playground/locales/be"
	"github.com/go-playground/locales/bg"
	"github.com/go-playground/locales/bn"
	"github.com/go-playground/locales/bs"
	"github.com/go-playground/locales/ca"
	"github.com/go-playground/locales/cs"
	"github.com/go-playground/locales/cy"
	"github.com/go-playground/locales/da"
	"github.com/go-playground/locales/de"
	"github.com/go-playground/locales/de_AT"
	"github.com/go-playground/locales/de_CH"
	"github.com/go-playground/locales/el"
	"github.com/go-playground/locales/en"
	"github.com/go-playground/locales/en_001"
	"github.com/go-playground/locales/en_CA"
	"github.com/go-playground/locales/en_GB"
	"github.com/go-playground/locales/en_ZA"
	"github.com/go-playground/locales/eo"
	"github.com/go-playground/locales/es"
	"github.com/go-playground/locales/et"
	"github.com/go-playground/locales/eu"
	"github.com/go-playground/locales/fa"
	"github.com/go-playground/locales/fi"
	"github.com/go-playground/locales/fo"
	"github.com/go-playground/locales/fr"
	"github.com/go-playground/locales/fr_CA"
	"github.com/go-playground/locales/fr_CH"
	"github.com/go-playground/locales/ga"
	"github.com/go-playground/locales/gl"
	"github.com/go-playground/locales/he"
	"github.com/go-playground/locales/hi"
	"github.com/go-playground/locales/hr"
	"github.com/go-playground/locales/hu"
	"github.com/go-playground/locales/hy"
	"github.com/go-playground/locales/id"
	"github.com/go-playground/locales/is"
	"github.com/go-playground/locales/it"
	"github.com/go-playground/locales/ja"
	"github.com/go-playground/locales/ka"
	"github.com/go-playground/locales/kk"
	"github.com/go-playground/locales/ko"
	"github.com/go-playground/locales/lb"
	"github.com/go-playground/locales/lt"
	"github.com/go-playground/locales/lv"
	"github.com/go-playground/locales/mk"
	"github.com/go-playground/locales/ms"
	"github.com/go-playground/locales/mt"
	"github.com/go-playground/locales/nb"
	"github.com/go-playground/locales/nl"
	"github.com/go-playground/locales/nl_BE"
	"github.com/go-playground/locales/nn"
	"github.com/go-playground/locales/pl"
	"github.com/go-playground/locales/pt"
	"github.com/go-playground/locales/pt_PT"
	"github.com/go-playground/locales/ro"
	"github.com/go-playground/locales/ru"
	"github.com/go-playground/locales/sk"
	"github.com/go-playground/locales/sl"
	"github.com/go-playground/locales/sq"
	"github.com/go-playground/locales/sr"
	"github.com/go-playground/locales/sr_Latn"
	"github.com/go-playground/locales/sv"
	"github.com/go-playground/locales/sw"
	"github.com/go-playground/locales/ta"
	"github.com/go-playground/locales/th"
	"github.com/go-playground/locales/tr"
	"github.com/go-playground/locales/uk"
	"github.com/go-playground/locales/uz"
	"github.com/go-playground/locales/vi"
	"github.com/go-playground/locales/zh"
	"github.com/go-playground/locales/zh_Hant"
)

// languages has the library's tables by their POSIX names. A territory is listed
// only where it differs from its language.
var languages = map[string]func() locales.Translator{
	"af":       af.New,
	"ar":       ar.New,
	"be":       be.New,
	"bg":       bg.New,
	"bn":       bn.New,
	"bs":       bs.New,
	"ca":       ca.New,
	"cs":       cs.New,
	"cy":       cy.New,
	"da":       da.New,
	"de":       de.New,
	"de_AT":    de_AT.New,
	"de_CH":    de_CH.New,
	"el":       el.New,
	"en_US":    en.New,
	"en":       en_001.New,
	"en_CA":    en_CA.New,
	"en_GB":    en_GB.New,
	"en_ZA":    en_ZA.New,
	"eo":       eo.New,
	"es":       es.New,
	"et":       et.New,
	"eu":       eu.New,
	"fa":       fa.New,
	"fi":       fi.New,
	"fo":       fo.New,
	"fr":       fr.New,
	"fr_CA":    fr_CA.New,
	"fr_CH":    fr_CH.New,
	"ga":       ga.New,
	"gl":       gl.New,
	"he":       he.New,
	"hi":       hi.New,
	"hr":       hr.New,
	"hu":       hu.New,
	"hy":       hy.New,
	"id":       id.New,
	"is":       is.New,
	"it":       it.New,
	"ja":       ja.New,
	"ka":       ka.New,
	"kk":       kk.New,
	"ko":       ko.New,
	"lb":       lb.New,
	"lt":       lt.New,
	"lv":       lv.New,
	"mk":       mk.New,
	"ms":       ms.New,
	"mt":       mt.New,
	"nb":       nb.New,
	"no":       nb.New,
	"nl":       nl.New,
	"nl_BE":    nl_BE.New,
	"nn":       nn.New,
	"pl":       pl.New,
	"pt":       pt.New,
	"pt_PT":    pt_PT.New,
	"ro":       ro.New,
	"ru":       ru.New,
	"sk":       sk.New,
	"sl":       sl.New,
	"sq":       sq.New,
	"sr":       sr.New,
	"sr@latin": sr_Latn.New,
	"sv":       sv.New,
	"sw":       sw.New,
	"ta":       ta.New,
	"th":       th.New,
	"tr":       tr.New,
	"uk":       uk.New,
	"uz":       uz.New,
	"vi":       vi.New,
	"zh":       zh.New,
	"zh_TW":    zh_Hant.New,
	"zh_HK":    zh_Hant.New,
}
